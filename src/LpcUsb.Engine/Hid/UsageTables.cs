namespace LpcUsb.Hid;

/// <summary>
/// The common pages of the USB-IF's HID Usage Tables. "30:" sets the id, in hex, from which the names that follow count up.
/// Further names go into <see cref="AdditionalUsageTables"/>.
/// </summary>
internal static class UsageTables
{
    public static readonly string[] SensorModifiers =
    [
        "", "Sensitivity", "Maximum", "Minimum", "Accuracy", "Resolution", "ThresholdHigh", "ThresholdLow",
        "CalibrationOffset", "CalibrationMultiplier", "ReportInterval", "FrequencyMaximum", "PeriodMaximum",
        "SensitivityPercentOfRange", "SensitivityPercent", "Vendor",
    ];

    public static readonly (ushort Page, string Name, string Usages)[] Pages =
    [
        (0x01, "Generic Desktop", """
            01: Pointer Mouse 04: Joystick Gamepad Keyboard Keypad MultiAxisController TabletPCSystemControls
            0C: WirelessRadioControls PortableDeviceControl SystemMultiAxisController
            30: X Y Z Rx Ry Rz Slider Dial Wheel HatSwitch CountedBuffer ByteCount MotionWakeup Start Select
            40: Vx Vy Vz Vbrx Vbry Vbrz Vno FeatureNotification ResolutionMultiplier Qx Qy Qz Qw
            80: SystemControl SystemPowerDown SystemSleep SystemWakeUp SystemContextMenu SystemMainMenu SystemAppMenu
            SystemMenuHelp SystemMenuExit SystemMenuSelect SystemMenuRight SystemMenuLeft SystemMenuUp SystemMenuDown
            SystemColdRestart SystemWarmRestart DPadUp DPadDown DPadRight DPadLeft
            A0: SystemDock SystemUndock SystemSetup SystemBreak SystemDebuggerBreak ApplicationBreak ApplicationDebuggerBreak
            SystemSpeakerMute SystemHibernate
            C6: WirelessRadioButton WirelessRadioLed WirelessRadioSliderSwitch
            """),
        (0x02, "Simulation", """
            01: FlightSimulationDevice AutomobileSimulationDevice
            B0: Aileron AileronTrim AntiTorqueControl AutopilotEnable ChaffRelease CollectiveControl DiveBrake
            ElectronicCountermeasures Elevator ElevatorTrim Rudder Throttle FlightCommunications FlareRelease LandingGear
            ToeBrake Trigger WeaponsArm WeaponsSelect WingFlaps Accelerator Brake Clutch Shifter Steering
            """),
        (0x03, "VR", ""),
        (0x04, "Sport", ""),
        (0x05, "Game", """
            01: GameController3D PinballDevice GunDevice
            20: PointOfView TurnRightLeft PitchForwardBackward RollRightLeft MoveRightLeft MoveForwardBackward MoveUpDown
            """),
        (0x06, "Generic Device", "20: BatteryStrength WirelessChannel WirelessId DiscoverWirelessControl"),
        (0x07, "Keyboard", """
            01: ErrorRollOver PostFail ErrorUndefined A B C D E F G H I J K L M N O P Q R S T U V W X Y Z
            1E: Digit1 Digit2 Digit3 Digit4 Digit5 Digit6 Digit7 Digit8 Digit9 Digit0
            Enter Escape Backspace Tab Space Minus Equal LeftBracket RightBracket Backslash
            32: NonUSHash Semicolon Quote Grave Comma Period Slash CapsLock F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 F11 F12
            46: PrintScreen ScrollLock Pause Insert Home PageUp Delete End PageDown RightArrow LeftArrow DownArrow UpArrow
            53: NumLock KeypadDivide KeypadMultiply KeypadMinus KeypadPlus KeypadEnter
            Keypad1 Keypad2 Keypad3 Keypad4 Keypad5 Keypad6 Keypad7 Keypad8 Keypad9 Keypad0 KeypadPeriod
            64: NonUSBackslash Application Power KeypadEqual F13 F14 F15 F16 F17 F18 F19 F20 F21 F22 F23 F24
            74: Execute Help Menu Select Stop Again Undo Cut Copy Paste Find Mute VolumeUp VolumeDown
            LockingCapsLock LockingNumLock LockingScrollLock KeypadComma KeypadEqualSign
            87: International1 International2 International3 International4 International5
            International6 International7 International8 International9
            90: Lang1 Lang2 Lang3 Lang4 Lang5 Lang6 Lang7 Lang8 Lang9
            E0: LeftControl LeftShift LeftAlt LeftGui RightControl RightShift RightAlt RightGui
            """),
        (0x08, "LED", """
            01: NumLock CapsLock ScrollLock Compose Kana Power Shift DoNotDisturb Mute
            17: OffHook Ring MessageWaiting DataMode BatteryOperation BatteryOk BatteryLow Speaker Headset Hold Microphone
            27: StandBy CameraOn CameraOff OnLine OffLine Busy Ready 39: Error
            48: IndicatorRed IndicatorGreen IndicatorAmber GenericIndicator SystemSuspend ExternalPowerConnected
            """),
        (0x09, "Button", ""),
        (0x0A, "Ordinal", ""),
        (0x0B, "Telephony", """
            01: Phone AnsweringMachine MessageControls Handset Headset TelephonyKeyPad ProgrammableButton
            20: HookSwitch Flash Feature Hold Redial Transfer Drop Park ForwardCalls AlternateFunction
            Line SpeakerPhone Conference RingEnable RingSelect PhoneMute CallerId Send
            B0: PhoneKey0 PhoneKey1 PhoneKey2 PhoneKey3 PhoneKey4 PhoneKey5 PhoneKey6 PhoneKey7 PhoneKey8 PhoneKey9
            PhoneKeyStar PhoneKeyPound
            """),
        (0x0C, "Consumer", """
            01: ConsumerControl NumericKeyPad ProgrammableButtons Microphone Headphone GraphicEqualizer 30: Power Reset Sleep
            40: Menu MenuPick MenuUp MenuDown MenuLeft MenuRight MenuEscape
            6F: BrightnessIncrement BrightnessDecrement 9C: ChannelIncrement ChannelDecrement
            B0: Play Pause Record FastForward Rewind ScanNextTrack ScanPreviousTrack Stop Eject RandomPlay CD: PlayPause
            E0: Volume Balance Mute Bass Treble BassBoost SurroundMode Loudness E9: VolumeIncrement VolumeDecrement
            183: ALConsumerControlConfiguration ALWordProcessor ALTextEditor ALSpreadsheet
            18A: ALEmailReader 192: ALCalculator 194: ALLocalMachineBrowser 196: ALInternetBrowser
            201: ACNew ACOpen ACClose ACExit 207: ACSave ACPrint 21A: ACUndo ACCopy ACCut ACPaste ACSelectAll ACFind
            221: ACSearch ACGoTo ACHome ACBack ACForward ACStop ACRefresh 22A: ACBookmarks 22D: ACZoomIn ACZoomOut ACZoom 238: ACPan
            """),
        (0x0D, "Digitizer", """
            01: Digitizer Pen LightPen TouchScreen TouchPad Whiteboard 0E: DeviceConfiguration 20: Stylus Puck Finger DeviceSettings
            30: TipPressure BarrelPressure InRange Touch Untouch Tap Quality DataValid TransducerIndex
            TabletFunctionKeys ProgramChangeKeys BatteryStrength Invert XTilt YTilt Azimuth
            40: Altitude Twist TipSwitch SecondaryTipSwitch BarrelSwitch Eraser TabletPick Confidence Width Height
            51: ContactIdentifier DeviceMode DeviceIdentifier ContactCount ContactCountMaximum ScanTime
            SurfaceSwitch ButtonSwitch PadType SecondaryBarrelSwitch TransducerSerialNumber
            """),
        (0x0E, "Haptics", ""),
        (0x0F, "Physical Input", """
            01: PhysicalInputDevice 21: SetEffectReport EffectBlockIndex 25: EffectType
            50: Duration SamplePeriod Gain TriggerButton TriggerRepeatInterval AxesEnable DirectionEnable Direction
            70: Magnitude 7C: LoopCount 97: EnableActuators A7: StartDelay
            """),
        (0x14, "Auxiliary Display", ""),
        (0x20, "Sensor", """
            01: Sensor 11: HumanPresenceSensor 31: PressureSensor HumiditySensor TemperatureSensor 41: AmbientLightSensor
            73: Accelerometer3D 76: Gyrometer3D 83: Compass3D 86: Inclinometer3D 8A: DeviceOrientation
            201: SensorState SensorEvent
            301: FriendlyName PersistentUniqueId SensorStatus MinimumReportInterval
            SensorManufacturer SensorModel SensorSerialNumber SensorDescription ConnectionType
            30E: ReportInterval ChangeSensitivityAbsolute ChangeSensitivityPercentOfRange ChangeSensitivityPercent
            Accuracy Resolution Maximum Minimum ReportingState SamplingRate ResponseCurve PowerState
            431: AtmosphericPressure 433: RelativeHumidity Temperature
            451: MotionState Acceleration AccelerationX AccelerationY AccelerationZ
            AngularVelocity AngularVelocityX AngularVelocityY AngularVelocityZ
            475: CompensatedMagneticNorth CompensatedTrueNorth MagneticNorth TrueNorth
            47E: Tilt TiltX TiltY TiltZ RotationMatrix Quaternion MagneticFlux MagneticFluxX MagneticFluxY MagneticFluxZ
            4B1: HumanPresence 4D1: Illuminance ColorTemperature 529: SensorTimestamp
            800: StateUndefined StateReady StateNotAvailable StateNoData StateInitializing StateAccessDenied StateError
            810: EventUnknown EventStateChanged EventPropertyChanged EventDataUpdated EventPollResponse EventChangeSensitivity
            830: Integrated Attached External
            840: ReportNoEvents ReportAllEvents ReportThresholdEvents WakeOnNoEvents WakeOnAllEvents WakeOnThresholdEvents
            850: PowerUndefined FullPower LowPower StandbyWithWake SleepWithWake PowerOff
            """),
        (0x59, "Lighting", ""),
        (0x80, "Monitor", ""),
        (0x84, "Power", """
            01: NameIndex PresentStatus ChangedStatus Ups PowerSupply 10: BatterySystem 12: Battery 1A: Input 1C: Output 24: PowerSummary
            30: Voltage Current Frequency ApparentPower ActivePower PercentLoad Temperature Humidity
            40: ConfigVoltage ConfigCurrent ConfigFrequency
            53: LowVoltageTransfer HighVoltageTransfer DelayBeforeReboot DelayBeforeStartup DelayBeforeShutdown
            Test ModuleReset AudibleAlarmControl
            60: Present Good InternalFailure VoltageOutOfRange FrequencyOutOfRange Overload
            OverCharged OverTemperature ShutdownRequested ShutdownImminent
            FD: ManufacturerIndex ProductIndex SerialNumberIndex
            """),
        (0x85, "Battery System", """
            29: RemainingCapacityLimit RemainingTimeLimit 2C: CapacityMode
            42: BelowRemainingCapacityLimit RemainingTimeLimitExpired Charging Discharging FullyCharged FullyDischarged
            4B: NeedReplacement
            64: RelativeStateOfCharge AbsoluteStateOfCharge RemainingCapacity FullChargeCapacity
            RunTimeToEmpty AverageTimeToEmpty AverageTimeToFull CycleCount 83: DesignCapacity D0: ACPresent BatteryPresent
            """),
        (0x8C, "Barcode Scanner", ""),
        (0x8D, "Scale", """
            01: Scales 20: ScaleDevice 40: Weight Scaling 50: WeightUnit Milligram Gram Kilogram 5B: Ounce Pound 70: ScaleStatus
            """),
        (0xF1D0, "FIDO", "01: U2FAuthenticator 20: InputReportData OutputReportData"),
    ];
}
