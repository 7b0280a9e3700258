using System.Globalization;

namespace LpcUsb.Hid;

/// <summary>
/// The sensor page's part of <see cref="AdditionalUsageTables"/>: kinds of sensor, properties, data fields, and the choices of arrays.
/// </summary>
internal static class SensorUsageTable
{
    public static readonly string Usages = $"""
        10: BiometricSensor 12: HumanProximitySensor HumanTouchSensor BloodPressureSensor BodyTemperatureSensor HeartRateSensor
        HeartRateVariabilitySensor OxygenSaturationSensor RespiratoryRateSensor
        20: ElectricalSensor CapacitanceSensor CurrentSensor PowerSensor InductanceSensor ResistanceSensor VoltageSensor Potentiometer
        FrequencySensor PeriodSensor 30: EnvironmentalSensor 34: WindDirectionSensor WindSpeedSensor AirQualitySensor HeatIndexSensor
        SurfaceTemperatureSensor VolatileOrganicCompoundSensor ObjectPresenceSensor ObjectProximitySensor
        40: LightSensor 42: ConsumerInfraredSensor InfraredLightSensor VisibleLightSensor UltravioletLightSensor
        50: LocationSensor BroadcastLocation DeadReckoningLocation GpsLocation LookupLocation OtherLocation
        StaticLocation TriangulationLocation
        60: MechanicalSensor BooleanSwitch BooleanSwitchArray MultivalueSwitch ForceSensor MechanicalPressureSensor
        StrainSensor WeightSensor HapticVibrator HallEffectSwitch
        70: MotionSensor Accelerometer1D Accelerometer2D 74: Gyrometer1D Gyrometer2D
        77: MotionDetector Speedometer Accelerometer Gyrometer GravityVector LinearAccelerometer
        80: OrientationSensor Compass1D Compass2D 84: Inclinometer1D Inclinometer2D 87: Distance1D Distance2D Distance3D
        8B: Compass Inclinometer DistanceSensor RelativeOrientation SimpleOrientation 90: Scanner BarcodeScanner RfidScanner NfcScanner
        A0: TimeSensor AlarmTimer RealTimeClock
        B0: PersonalActivity ActivityDetection DevicePositionSensor FloorTracker Pedometer StepDetection
        C0: OrientationExtended GeomagneticOrientation Magnetometer D0: GestureSensor ChassisFlipGesture HingeFoldGesture
        E0: OtherSensor CustomSensor GenericSensor GenericEnumerator
        200: Event 300: Property 30A: SensorDevicePath HardwareRevision FirmwareVersion ReleaseDate
        31A: MaximumFifoEvents ReportLatency FlushFifoEvents MaximumPowerConsumption IsPrimary HumanPresenceDetectionType
        400: LocationData 402: AltitudeAntennaSeaLevel DifferentialReferenceStationId AltitudeEllipsoidError AltitudeEllipsoid
        AltitudeSeaLevelError AltitudeSeaLevel DifferentialGpsDataAge ErrorRadius FixQuality FixType GeoidalSeparation
        GpsOperationMode GpsSelectionMode GpsStatus
        410: PositionDilutionOfPrecision HorizontalDilutionOfPrecision VerticalDilutionOfPrecision Latitude Longitude TrueHeading
        MagneticHeading MagneticVariation Speed SatellitesInView SatellitesInViewAzimuth SatellitesInViewElevation SatellitesInViewIds
        SatellitesInViewPrns SatellitesInViewSignalToNoise SatellitesUsedCount
        420: SatellitesUsedPrns NmeaSentence AddressLine1 AddressLine2 City StateOrProvince CountryOrRegion PostalCode
        42A: LocationProperty LocationDesiredAccuracy 430: EnvironmentalData
        435: WindDirection WindSpeed AirQualityIndex EquivalentCO2 VolatileOrganicCompoundConcentration
        ObjectPresence ObjectProximityRange ObjectProximityOutOfRange
        440: EnvironmentalProperty ReferencePressure
        450: MotionData 45A: AngularPosition AngularPositionX AngularPositionY AngularPositionZ MotionSpeed MotionIntensity
        470: OrientationData Heading HeadingX HeadingY HeadingZ 479: Distance DistanceX DistanceY DistanceZ DistanceOutOfRange
        488: MagnetometerAccuracy SimpleOrientationDirection
        490: MechanicalData BooleanSwitchState BooleanSwitchArrayStates MultivalueSwitchValue Force
        AbsolutePressure GaugePressure Strain Weight
        4A0: MechanicalProperty VibrationState ForwardVibrationSpeed BackwardVibrationSpeed
        4B0: BiometricData 4B2: HumanProximityRange HumanProximityOutOfRange HumanTouchState BloodPressure BloodPressureDiastolic
        BloodPressureSystolic HeartRate RestingHeartRate HeartbeatInterval RespiratoryRate SpO2
        4D0: LightData 4D3: Chromaticity ChromaticityX ChromaticityY ConsumerIRSentenceReceive InfraredLight RedLight GreenLight BlueLight
        UltravioletALight UltravioletBLight UltravioletIndex NearInfraredLight LightProperty ConsumerIRSentenceSend
        4E2: AutoBrightnessPreferred AutoColorPreferred
        4F0: ScannerData RfidTag40Bit NfcSentenceReceive 4F8: ScannerProperty NfcSentenceSend
        500: ElectricalData Capacitance Current ElectricalPower Inductance Resistance Voltage Frequency Period PercentOfRange
        520: TimeData Year Month Day DayOfWeek Hour Minute Second Millisecond 52A: JulianDayOfYear TimeSinceSystemBoot
        530: TimeProperty TimeZoneOffsetFromUtc TimeZoneName DaylightSavingsTimeObserved TimeTrimAdjustment ArmAlarm
        540: CustomData CustomUsage CustomBooleanArray CustomValue {Numbered("CustomValue", 1, 28, "D")}
        560: GenericData GenericGuidOrPropertyKey GenericCategoryGuid GenericTypeGuid GenericEventPropertyKey GenericPropertyPropertyKey
        GenericDataFieldPropertyKey GenericEvent GenericProperty GenericDataField EnumeratorTableRowIndex EnumeratorTableRowCount
        GenericGuidOrPropertyKeyKind GenericGuid GenericPropertyKey GenericTopLevelCollectionId
        570: GenericReportId GenericReportItemPositionIndex GenericFirmwareVarType GenericUnitOfMeasure
        GenericUnitExponent GenericReportSize GenericReportCount
        580: GenericProperties EnumeratorTableRowIndexProperty EnumeratorTableRowCountProperty
        590: PersonalActivityData ActivityType ActivityState DevicePosition StepCount StepCountReset StepDuration StepType
        5A0: MinimumActivityDetectionInterval SupportedActivityTypes SubscribedActivityTypes
        SupportedStepTypes SubscribedStepTypes FloorHeight
        5B0: CustomTypeId 5C0: CustomProperty {Numbered("CustomProperty", 1, 16, "D")} 5E0: HingeData HingeAngle
        5F0: GestureData GestureState HingeFoldInitialAngle HingeFoldFinalAngle HingeFoldContributingPanel HingeFoldType
        816: EventRangeMaximumReached EventRangeMinimumReached EventHighThresholdCrossUpward EventHighThresholdCrossDownward
        EventLowThresholdCrossUpward EventLowThresholdCrossDownward EventZeroThresholdCrossUpward EventZeroThresholdCrossDownward
        EventPeriodExceeded EventFrequencyExceeded EventComplexTrigger 860: AccuracyDefault AccuracyHigh AccuracyMedium AccuracyLow
        870: FixQualityNoFix FixQualityGps FixQualityDgps
        880: FixTypeNoFix FixTypeGpsSps FixTypeDgpsSps FixTypeGpsPps FixTypeRealTimeKinematic FixTypeFloatRtk FixTypeEstimated
        FixTypeManualInput FixTypeSimulator 890: GpsOperationManual GpsOperationAutomatic
        8A0: GpsSelectionAutonomous GpsSelectionDgps GpsSelectionEstimated GpsSelectionManualInput
        GpsSelectionSimulator GpsSelectionDataNotValid
        8B0: GpsDataValid GpsDataNotValid 8C0: Sunday Monday Tuesday Wednesday Thursday Friday Saturday
        8D0: KindCategory KindType KindEvent KindProperty KindDataField
        8E0: MagnetometerAccuracyLow MagnetometerAccuracyMedium MagnetometerAccuracyHigh
        8F0: NotRotated Rotated90Degrees Rotated180Degrees Rotated270Degrees FaceUp FaceDown
        900: VTNull VTBool VTUI1 VTI1 VTUI2 VTI2 VTUI4 VTI4 VTUI8 VTI8 VTR4 VTR8 VTWStr VTStr VTClsid VTVector
        910: {Numbered("VTF16E", 0, 16, "X")} {Numbered("VTF32E", 0, 16, "X")}
        930: ActivityUnknown Stationary Fidgeting Walking Running InVehicle Biking Idle
        940: UnitNotSpecified UnitLux UnitKelvin UnitCelsius UnitPascal UnitNewton UnitMetersPerSecond UnitKilogram UnitMeter
        UnitMetersPerSecondSquared UnitFarad UnitAmpere UnitWatt UnitHenry UnitOhm UnitVolt
        950: UnitHertz UnitBar UnitDegreesAnticlockwise UnitDegreesClockwise UnitDegrees UnitDegreesPerSecond UnitDegreesPerSecondSquared
        UnitKnot UnitPercent UnitSecond UnitMillisecond UnitG UnitBytes UnitMilligauss UnitBits
        960: NoStateChange StartActivity EndActivity 970: {Numbered("Exponent", 0, 16, "X")}
        980: PositionUnknown PositionUnchanged OnDesk InHand MovingInBag StationaryInBag 990: StepUnknown StepWalking StepRunning
        9A0: GestureUnknown GestureStarted GestureCompleted GestureCancelled
        9B0: PanelUnknown Panel1 Panel2 BothPanels FoldUnknown FoldIncreasing FoldDecreasing
        9C0: VendorNonBiometric VendorBiometric FacialBiometric AudioBiometric
        """;

    private static string Numbered(string name, int first, int count, string format)
    {
        var names = Enumerable.Range(first, count).Select(number => name + number.ToString(format, CultureInfo.InvariantCulture));
        return string.Join(" ", names);
    }
}
