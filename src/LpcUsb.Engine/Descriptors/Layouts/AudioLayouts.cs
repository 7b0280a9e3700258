namespace LpcUsb.Descriptors;

/// <summary>The descriptors of USB Audio 1.0, and what 2.0 shares with it.</summary>
internal static class AudioLayouts
{
    private const byte Control = 1, Streaming = 2, Midi = 3, Version2 = 0x20;

    public static readonly string[] Channels =
    [
        "Front left", "Front right", "Front centre", "Low frequency", "Back left", "Back right", "Left of centre", "Right of centre",
        "Back centre", "Side left", "Side right", "Top centre", "Top front left", "Top front centre", "Top front right",
        "Top back left", "Top back centre", "Top back right",
    ];

    public static readonly string[] Features =
    [
        "Mute", "Volume", "Bass", "Mid", "Treble", "Equaliser", "Automatic gain", "Delay", "Bass boost", "Loudness",
        "Input gain", "Input gain pad", "Phase inverter", "Underflow", "Overflow",
    ];

    private static Dictionary<byte, Layout> OfControl { get; } = new()
    {
        [0x01] = Audio("Control Header", 8, static fields => fields
            .Bcd("bcdADC").Number("wTotalLength", 2).Number("bInCollection").Times(static list => list.Number("baInterfaceNr"))),
        [0x02] = Audio("Input Terminal", 12, static fields => fields.Terminal().Cluster().StringIndex("iTerminal")),
        [0x03] = Audio("Output Terminal", 9, static fields => fields.Terminal().Number("bSourceID").StringIndex("iTerminal")),
        [0x04] = Audio("Mixer Unit", 10, static fields => fields
            .Number("bUnitID").Sources().Cluster().Data("bmControls", fields.Remaining - 1).StringIndex("iMixer")),
        [0x05] = Audio("Selector Unit", 6, static fields => fields.Number("bUnitID").Sources().StringIndex("iSelector")),
        [0x06] = Audio("Feature Unit", 7, static fields =>
        {
            var size = (int)fields.Number("bUnitID").Number("bSourceID").Number("bControlSize").Last;
            fields.Times(size == 0 ? 0 : (fields.Remaining - 1) / size, channel => channel.Bitmap("bmaControls", size, Features))
                .StringIndex("iFeature");
        }),
        [0x07] = Audio("Processing Unit", 13, static fields =>
        {
            var type = fields.Number("bUnitID")
                .Choice("wProcessType", 2, null, "Up/down-mix", "Dolby Prologic", "3D stereo", "Reverberation", "Chorus", "Compressor")
                .Last;
            fields.Sources().Cluster().SizedControls().StringIndex("iProcessing").Modes(type, "waModes", 2);
        }),
        [0x08] = Audio("Extension Unit", 13, static fields => fields
            .Number("bUnitID").Code("wExtensionCode", 2).Sources().Cluster().SizedControls().StringIndex("iExtension")),
    };

    private static Dictionary<byte, Layout> OfStreaming { get; } = new()
    {
        [0x01] = Audio("Streaming General", 7, static fields => fields
            .Number("bTerminalLink").Number("bDelay").Code("wFormatTag", 2, FormatName)),
        [0x02] = Audio("Format Type", 8, static fields =>
        {
            _ = fields.Number("bFormatType").Last == 2
                ? fields.Number("wMaxBitRate", 2).Number("wSamplesPerFrame", 2)
                : fields.Number("bNrChannels").Number("bSubframeSize").Number("bBitResolution");
            _ = fields.Number("bSamFreqType", 1, static count => count == 0 ? "Continuous" : "Discrete").Last == 0
                ? fields.Number("tLowerSamFreq", 3, Hertz).Number("tUpperSamFreq", 3, Hertz)
                : fields.Times(static rate => rate.Number("tSamFreq", 3, Hertz));
        }),
        [0x03] = Audio("Format-Specific", 5, static fields => _ = fields.Code("wFormatTag", 2, FormatName).Last switch
        {
            0x1001 => fields.Code("bmMPEGCapabilities", 2).Code("bmMPEGFeatures"),
            0x1002 => fields.Code("bmBSID", 4).Code("bmAC3Features"),
            _ => fields,
        }),
    };

    private static Layout Endpoint { get; } = Audio("Endpoint", 7, static fields => fields
        .Flags("bmAttributes", 1, "Sampling frequency", "Pitch", null, null, null, null, null, "Full packets only").LockDelay());

    /// <summary>Null for a subtype or a version of the class that is not decoded.</summary>
    public static Layout? For(InterfaceDescriptor owner, byte type, byte subtype) => (owner.SubClass, owner.Protocol, type) switch
    {
        (Midi, _, _) => MidiLayouts.For(type, subtype),
        (Control, 0, DescriptorCode.ClassInterface) => OfControl.Find(subtype),
        (Streaming, 0, DescriptorCode.ClassInterface) => OfStreaming.Find(subtype),
        (Streaming, 0, _) when subtype == 1 => Endpoint,
        (Control, Version2, DescriptorCode.ClassInterface) => Audio2Layouts.OfControl.Find(subtype),
        (Streaming, Version2, DescriptorCode.ClassInterface) => Audio2Layouts.OfStreaming.Find(subtype),
        (Streaming, Version2, _) when subtype == 1 => Audio2Layouts.Endpoint,
        _ => null,
    };

    public static Layout Audio(string name, int size, Action<FieldReader> body) => Layout.OfSubtype("Audio " + name, size, body);

    public static FieldReader Terminal(this FieldReader fields) =>
        fields.Number("bTerminalID").Code("wTerminalType", 2, TerminalName).Number("bAssocTerminal");

    public static FieldReader Sources(this FieldReader fields) =>
        fields.Number("bNrInPins").Times(static pin => pin.Number("baSourceID"));

    public static FieldReader LockDelay(this FieldReader fields) =>
        fields.Choice("bLockDelayUnits", 1, null, "Milliseconds", "Samples").Number("wLockDelay", 2);

    /// <summary>Only the first two kinds of processing unit have modes.</summary>
    public static FieldReader Modes(this FieldReader fields, uint processType, string name, int size) =>
        processType is 1 or 2 ? fields.Number("bNrModes").Times(mode => mode.Flags(name, size, Channels)) : fields;

    private static FieldReader Cluster(this FieldReader fields) =>
        fields.Number("bNrChannels").Flags("wChannelConfig", 2, [.. Channels.Take(12)]).StringIndex("iChannelNames");

    private static FieldReader SizedControls(this FieldReader fields) => fields.Data("bmControls", fields.Number("bControlSize").Last);

    private static string Hertz(uint rate) => $"{rate} Hz";

    private static string? FormatName(uint tag) => tag switch
    {
        1 => "PCM",
        2 => "PCM8",
        3 => "IEEE float",
        4 => "A-law",
        5 => "mu-law",
        0x1001 => "MPEG",
        0x1002 => "AC-3",
        >= 0x2001 and <= 0x2006 => "IEC 61937",
        _ => null,
    };

    private static string? TerminalName(uint type) => type switch
    {
        0x0101 => "USB streaming",
        >= 0x0201 and <= 0x0206 => "Microphone",
        0x0302 => "Headphones",
        >= 0x0301 and <= 0x0307 and not 0x0303 => "Speaker",
        0x0401 => "Handset",
        0x0402 => "Headset",
        >= 0x0403 and <= 0x0405 => "Speakerphone",
        >= 0x0501 and <= 0x0503 => "Telephone line",
        0x0601 => "Analogue connector",
        0x0602 => "Digital interface",
        0x0603 => "Line connector",
        0x0605 => "S/PDIF",
        >= 0x0701 and <= 0x07FF => "Embedded function",
        _ => null,
    };
}
