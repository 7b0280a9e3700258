namespace LpcUsb.Hid;

/// <summary>
/// The usages that release 0.1.0 knew only by number, written as in <see cref="UsageTables"/>. They are kept apart because their
/// earlier names, such as Usage4F, go on working.
/// </summary>
internal static class AdditionalUsageTables
{
    public static readonly (ushort Page, string Usages)[] Pages =
    [
        (0x07, """
            99: AlternateErase SysReq Cancel Clear Prior Return Separator Out Oper ClearAgain CrSel ExSel
            B0: Keypad00 Keypad000 ThousandsSeparator DecimalSeparator CurrencyUnit CurrencySubunit KeypadLeftParenthesis
            KeypadRightParenthesis KeypadLeftBrace KeypadRightBrace KeypadTab KeypadBackspace KeypadA KeypadB KeypadC KeypadD
            C0: KeypadE KeypadF KeypadXor KeypadCaret KeypadPercent KeypadLess KeypadGreater KeypadAmpersand KeypadDoubleAmpersand
            KeypadBar KeypadDoubleBar KeypadColon KeypadHash KeypadSpace KeypadAt KeypadExclamation
            D0: KeypadMemoryStore KeypadMemoryRecall KeypadMemoryClear KeypadMemoryAdd KeypadMemorySubtract KeypadMemoryMultiply
            KeypadMemoryDivide KeypadPlusMinus KeypadClear KeypadClearEntry KeypadBinary KeypadOctal KeypadDecimal KeypadHexadecimal
            """),
        (0x08, """
            0A: ToneEnable HighCutFilter LowCutFilter EqualizerEnable SoundFieldOn SurroundOn Repeat Stereo SamplingRateDetect Spinning
            Cav Clv RecordingFormatDetect 22: Coverage NightMode SendCalls CallPickup Conference
            2E: PaperOut PaperJam Remote Forward Reverse Stop Rewind FastForward Play Pause Record
            3A: UsageSelectedIndicator UsageInUseIndicator UsageMultiModeIndicator IndicatorOn IndicatorFlash IndicatorSlowBlink
            40: IndicatorFastBlink IndicatorOff FlashOnTime SlowBlinkOnTime SlowBlinkOffTime
            FastBlinkOnTime FastBlinkOffTime IndicatorColor
            4E: IndicatorBlue IndicatorOrange GoodStatus WarningStatus RgbLed RedLedChannel BlueLedChannel GreenLedChannel LedIntensity
            SystemMicrophoneMute 60: PlayerIndicator Player1 Player2 Player3 Player4 Player5 Player6 Player7 Player8
            """),
        (0x0C, """
            20: Plus10 Plus100 AmPm 33: SleepAfter SleepMode Illumination FunctionButtons 47: MenuValueIncrease MenuValueDecrease
            60: DataOnScreen ClosedCaption ClosedCaptionSelect VcrTV BroadcastMode Snapshot Still
            PictureInPictureToggle PictureInPictureSwap RedMenuButton GreenMenuButton BlueMenuButton
            YellowMenuButton Aspect ModeSelect3D
            71: Brightness BacklightToggle BrightnessMinimum BrightnessMaximum AutoBrightness CameraAccessEnabled CameraAccessDisabled
            CameraAccessToggle KeyboardBrightnessIncrement KeyboardBrightnessDecrement KeyboardBacklightSetLevel KeyboardBacklightOnOff
            KeyboardBacklightSetMinimum KeyboardBacklightSetMaximum KeyboardBacklightAuto
            80: Selection AssignSelection ModeStep RecallLast EnterChannel OrderMovie Channel MediaSelection
            MediaSelectComputer MediaSelectTV MediaSelectWww MediaSelectDvd MediaSelectTelephone
            MediaSelectProgramGuide MediaSelectVideoPhone MediaSelectGames
            90: MediaSelectMessages MediaSelectCD MediaSelectVcr MediaSelectTuner Quit Help MediaSelectTape MediaSelectCable
            MediaSelectSatellite MediaSelectSecurity MediaSelectHome MediaSelectCall 9E: MediaSelectSap
            A0: VcrPlus Once Daily Weekly Monthly
            BA: SelectDisc EnterDisc Repeat Tracking TrackNormal SlowTracking FrameForward FrameBack
            Mark ClearMark RepeatFromMark ReturnToMark
            C6: SearchMarkForward SearchMarkBackwards CounterReset ShowCounter TrackingIncrement TrackingDecrement StopEject
            CE: PlaySkip VoiceCommand InvokeCaptureInterface StartOrStopGameRecording HistoricalGameCapture CaptureGameScreenshot
            D4: ShowOrHideRecordingIndicator StartOrStopMicrophoneCapture StartOrStopCameraCapture StartOrStopGameBroadcast
            StartOrStopVoiceDictation EmojiPicker E8: Mpx F0: SpeedSelect PlaybackSpeed StandardPlay LongPlay ExtendedPlay Slow
            100: FanEnable FanSpeed LightEnable LightIlluminationLevel ClimateControlEnable RoomTemperature SecurityEnable FireAlarm
            PoliceAlarm Proximity Motion DuressAlarm HoldupAlarm MedicalAlarm
            150: BalanceRight BalanceLeft BassIncrement BassDecrement TrebleIncrement TrebleDecrement
            160: SpeakerSystem ChannelLeft ChannelRight ChannelCenter ChannelFront ChannelCenterFront ChannelSide ChannelSurround
            ChannelLowFrequencyEnhancement ChannelTop ChannelUnknown
            170: Subchannel SubchannelIncrement SubchannelDecrement AlternateAudioIncrement AlternateAudioDecrement
            180: ApplicationLaunchButtons ALLaunchButtonConfigurationTool ALProgrammableButtonConfiguration
            187: ALGraphicsEditor ALPresentationApp ALDatabaseApp 18B: ALNewsreader ALVoicemail ALContacts ALCalendar ALProjectManager
            190: ALJournal ALFinance 193: ALAVCapturePlayback 195: ALNetworkBrowser
            197: ALRemoteNetworking ALNetworkConference ALNetworkChat ALTelephony
            ALLogon ALLogoff ALLogonLogoff ALTerminalLock ALControlPanel
            1A0: ALCommandLine ALTaskManager ALSelectTask ALNextTask ALPreviousTask ALHaltTask ALHelpCenter ALDocuments ALThesaurus
            ALDictionary ALDesktop ALSpellCheck ALGrammarCheck ALWirelessStatus ALKeyboardLayout ALVirusProtection
            1B0: ALEncryption ALScreenSaver ALAlarms ALClock ALFileBrowser ALPowerStatus ALImageBrowser ALAudioBrowser ALMovieBrowser
            ALDigitalRightsManager ALDigitalWallet 1BC: ALInstantMessaging ALOemFeatures ALOemHelp ALOnlineCommunity
            1C0: ALEntertainmentBrowser ALShoppingBrowser ALSmartCardInformation ALMarketMonitor
            ALCorporateNewsBrowser ALOnlineActivityBrowser ALResearchBrowser ALAudioPlayer ALMessageStatus ALContactSync
            ALNavigation ALDesktopAssistant ALActionOnSelection ALContextualInsertion ALContextualQuery
            200: GenericGuiApplicationControls 205: ACMaximize ACMinimize 209: ACProperties 220: ACFindAndReplace
            228: ACPreviousLink ACNextLink 22B: ACHistory ACSubscriptions
            230: ACFullScreenView ACNormalView ACViewToggle ACScrollUp ACScrollDown ACScroll ACPanLeft ACPanRight
            239: ACNewWindow ACTileHorizontally ACTileVertically ACFormat ACEdit ACBold ACItalics
            240: ACUnderline ACStrikethrough ACSubscript ACSuperscript ACAllCaps ACRotate ACResize ACFlipHorizontal ACFlipVertical
            ACMirrorHorizontal ACMirrorVertical ACFontSelect ACFontColor ACFontSize ACJustifyLeft ACJustifyCenterH
            250: ACJustifyRight ACJustifyBlockH ACJustifyTop ACJustifyCenterV ACJustifyBottom ACJustifyBlockV ACIndentDecrease
            ACIndentIncrease ACNumberedList ACRestartNumbering ACBulletedList ACPromote ACDemote ACYes ACNo ACCancel
            260: ACCatalog ACCheckout ACAddToCart ACExpand ACExpandAll ACCollapse ACCollapseAll ACPrintPreview ACPasteSpecial ACInsertMode
            ACDelete ACLock ACUnlock ACProtect ACUnprotect ACAttachComment
            270: ACDeleteComment ACViewComment ACSelectWord ACSelectSentence ACSelectParagraph ACSelectColumn ACSelectRow ACSelectTable
            ACSelectObject ACRedo ACSort ACSortAscending ACSortDescending ACFilter ACSetClock ACViewClock
            280: ACSelectTimeZone ACEditTimeZones ACSetAlarm ACClearAlarm ACSnoozeAlarm ACResetAlarm ACSynchronize ACSendReceive ACSendTo
            ACReply ACReplyAll ACForwardMessage ACSend ACAttachFile ACUpload ACDownload
            290: ACSetBorders ACInsertRow ACInsertColumn ACInsertFile ACInsertPicture ACInsertObject ACInsertSymbol
            ACSaveAndClose ACRename ACMerge ACSplit ACDistributeHorizontally ACDistributeVertically
            ACNextKeyboardLayoutSelect ACNavigationGuidance ACDesktopShowAllWindows
            2A0: ACSoftKeyLeft ACSoftKeyRight ACDesktopShowAllApplications 2B0: ACIdleKeepAlive
            2C0: ExtendedKeyboardAttributes KeyboardFormFactor KeyboardKeyType KeyboardPhysicalLayout VendorKeyboardPhysicalLayout
            KeyboardLanguageTagIndex ImplementedKeyboardInputAssistControls KeyboardInputAssistPrevious KeyboardInputAssistNext
            KeyboardInputAssistPreviousGroup KeyboardInputAssistNextGroup KeyboardInputAssistAccept KeyboardInputAssistCancel
            2D0: PrivacyScreenToggle PrivacyScreenLevelDecrement PrivacyScreenLevelIncrement
            PrivacyScreenLevelMinimum PrivacyScreenLevelMaximum
            500: ContactEdited ContactAdded ContactRecordActive ContactIndex ContactNickname ContactFirstName
            ContactLastName ContactFullName ContactPhoneNumberPersonal ContactPhoneNumberBusiness ContactPhoneNumberMobile
            ContactPhoneNumberPager ContactPhoneNumberFax ContactPhoneNumberOther ContactEmailPersonal ContactEmailBusiness
            510: ContactEmailOther ContactEmailMain ContactSpeedDialNumber ContactStatusFlag ContactMisc
            """),
        (0x0D, """
            07: CoordinateMeasuringMachine Digitizer3D StereoPlotter ArticulatedArm Armature MultiplePointDigitizer FreeSpaceWand
            0F: CapacitiveHeatMapDigitizer 24: CharacterGesture
            5C: PreferredColor PreferredColorIsLocked PreferredLineWidth PreferredLineWidthIsLocked
            60: LatencyMode GestureCharacterQuality CharacterGestureDataLength CharacterGestureData GestureCharacterEncoding Utf8
            Utf16LittleEndian Utf16BigEndian Utf32LittleEndian Utf32BigEndian HeatMapProtocolVendorId
            HeatMapProtocolVersion HeatMapFrameData GestureCharacterEnable TransducerSerialNumberPart2 NoPreferredColor
            70: PreferredLineStyle PreferredLineStyleIsLocked Ink Pencil Highlighter ChiselMarker Brush NoPreference
            80: DigitizerDiagnostic DigitizerError ErrNormalStatus ErrTransducersExceeded ErrFullTransFeaturesUnavailable ErrChargeLow
            90: TransducerSoftwareInfo TransducerVendorId TransducerProductId DeviceSupportedProtocols
            TransducerSupportedProtocols NoProtocol WacomAesProtocol UsiProtocol MicrosoftPenProtocol
            A0: SupportedReportRates ReportRate TransducerConnected SwitchDisabled SwitchUnimplemented
            TransducerSwitches TransducerIndexSelector B0: ButtonPressThreshold
            """),
        (0x0E, """
            01: SimpleHapticController 10: WaveformList DurationList
            20: AutoTrigger ManualTrigger AutoTriggerAssociatedControl Intensity RepeatCount RetriggerPeriod
            WaveformVendorPage WaveformVendorId WaveformCutoffTime
            1001: WaveformNone WaveformStop WaveformClick WaveformBuzzContinuous WaveformRumbleContinuous WaveformPress WaveformRelease
            WaveformHover WaveformSuccess WaveformError WaveformInkContinuous WaveformPencilContinuous WaveformMarkerContinuous
            WaveformChiselMarkerContinuous WaveformBrushContinuous
            1010: WaveformEraserContinuous WaveformSparkleContinuous WaveformCollide WaveformAlign WaveformStep WaveformGrow
            """),
        (0x20, SensorUsageTable.Usages),
        (0x84, """
            11: BatterySystemId 13: BatteryId Charger ChargerId PowerConverter PowerConverterId OutletSystem OutletSystemId 1B: InputId
            1D: OutputId Flow FlowId Outlet OutletId Gang GangId 25: PowerSummaryId 38: BadCount
            43: ConfigApparentPower ConfigActivePower ConfigPercentLoad ConfigTemperature ConfigHumidity
            50: SwitchOnControl SwitchOffControl ToggleControl
            6B: SwitchOnOff Switchable Used Boost Buck Initialized Tested AwaitingPower CommunicationLost
            """),
        (0x85, """
            01: SmbBatteryMode SmbBatteryStatus SmbAlarmWarning SmbChargerMode SmbChargerStatus SmbChargerSpecInfo SmbSelectorState
            SmbSelectorPresets SmbSelectorInfo
            10: OptionalMfgFunction1 OptionalMfgFunction2 OptionalMfgFunction3 OptionalMfgFunction4 OptionalMfgFunction5 ConnectionToSMBus
            OutputConnection ChargerConnection BatteryInsertion UseNext OkToUse BatterySupported SelectorRevision ChargingIndicator
            28: ManufacturerAccess 2B: AtRate 2D: BroadcastToCharger PrimaryBattery ChargeController
            40: TerminateCharge TerminateDischarge
            48: ConditioningFlag AtRateOk SmbErrorCode 60: AtRateTimeToFull AtRateTimeToEmpty AverageCurrent MaxError
            80: BatteryPackModelLevel InternalChargeController PrimaryBatterySupport
            84: SpecificationInfo ManufactureDate SerialNumber ManufacturerNameIndex DeviceNameIndex DeviceChemistryIndex ManufacturerData
            Rechargeable WarningCapacityLimit CapacityGranularity1 CapacityGranularity2 OemInformationIndex
            C0: InhibitCharge EnablePolling ResetToZero
            D2: PowerFail AlarmInhibited ThermistorUnderRange ThermistorHot ThermistorCold ThermistorOverRange VoltageOutOfRange
            CurrentOutOfRange CurrentNotRegulated VoltageNotRegulated MasterMode F0: ChargerSelectorSupport ChargerSpec Level2 Level3
            """),
        (0x8D, """
            21: ScaleClass ScaleClassIMetric ScaleClassIIMetric ScaleClassIIIMetric ScaleClassIIILMetric ScaleClassIVMetric
            ScaleClassIIIEnglish ScaleClassIIILEnglish ScaleClassIVEnglish ScaleClassGeneric
            30: ScaleAttributeReport ScaleControlReport ScaleDataReport ScaleStatusReport ScaleWeightLimitReport ScaleStatisticsReport
            54: Carat Tael Grain Pennyweight MetricTon AvoirTon TroyOunce 60: CalibrationCount RezeroCount
            71: Fault StableAtCenterOfZero InMotion WeightStable UnderZero OverWeightLimit RequiresCalibration RequiresRezeroing
            80: ZeroScale EnforcedZeroReturn
            """),
    ];
}
