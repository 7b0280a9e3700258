using static LpcUsb.Descriptors.AudioLayouts;

namespace LpcUsb.Descriptors;

/// <summary>The descriptors of USB Audio 2.0.</summary>
internal static class Audio2Layouts
{
    public static Dictionary<byte, Layout> OfControl { get; } = new()
    {
        [0x01] = Audio("Control Header", 9, static fields => fields
            .Bcd("bcdADC").Code("bCategory").Number("wTotalLength", 2).Controls("bmControls", 1, "Latency")),
        [0x02] = Audio("Input Terminal", 17, static fields => fields.Terminal().Number("bCSourceID").Cluster()
            .Controls("bmControls", 2, "Copy protection", "Connector", "Overload", "Cluster", "Underflow", "Overflow")
            .StringIndex("iTerminal")),
        [0x03] = Audio("Output Terminal", 12, static fields => fields.Terminal().Number("bSourceID").Number("bCSourceID")
            .Controls("bmControls", 2, "Copy protection", "Connector", "Overload", "Underflow", "Overflow").StringIndex("iTerminal")),
        [0x04] = Audio("Mixer Unit", 13, static fields => fields.Number("bUnitID").Sources().Cluster()
            .Data("bmMixerControls", fields.Remaining - 2).Controls("bmControls", 1, "Cluster", "Underflow", "Overflow")
            .StringIndex("iMixer")),
        [0x05] = Audio("Selector Unit", 7, static fields => fields
            .Number("bUnitID").Sources().Controls("bmControls", 1, "Selector").StringIndex("iSelector")),
        [0x06] = Audio("Feature Unit", 10, static fields => fields.Number("bUnitID").Number("bSourceID")
            .Times((fields.Remaining - 1) / 4, static channel => channel.Controls("bmaControls", 4, Features)).StringIndex("iFeature")),
        [0x07] = Audio("Effect Unit", 12, static fields => fields.Number("bUnitID")
            .Choice("wEffectType", 2, null, "Parametric equaliser", "Reverberation", "Modulation delay", "Compressor")
            .Number("bSourceID")
            .Times((fields.Remaining - 1) / 4, static channel => channel.Code("bmaControls", 4)).StringIndex("iEffects")),
        [0x08] = Audio("Processing Unit", 16, static fields =>
        {
            var type = fields.Number("bUnitID").Choice("wProcessType", 2, null, "Up/down-mix", "Dolby Prologic", "Stereo extender").Last;
            fields.Sources().Cluster().Code("bmControls", 2).StringIndex("iProcessing").Modes(type, "daModes", 4);
        }),
        [0x09] = Audio("Extension Unit", 15, static fields => fields.Number("bUnitID").Code("wExtensionCode", 2).Sources().Cluster()
            .Controls("bmControls", 1, "Enable", "Cluster", "Underflow", "Overflow").StringIndex("iExtension")),
        [0x0A] = Audio("Clock Source", 8, static fields => fields.Number("bClockID").Code("bmAttributes", 1, ClockKind)
            .Controls("bmControls", 1, "Frequency", "Validity").Number("bAssocTerminal").StringIndex("iClockSource")),
        [0x0B] = Audio("Clock Selector", 7, static fields => fields
            .Number("bClockID").Number("bNrInPins").Times(static pin => pin.Number("baCSourceID"))
            .Controls("bmControls", 1, "Selector").StringIndex("iClockSelector")),
        [0x0C] = Audio("Clock Multiplier", 7, static fields => fields.Number("bClockID").Number("bCSourceID")
            .Controls("bmControls", 1, "Numerator", "Denominator").StringIndex("iClockMultiplier")),
        [0x0D] = Audio("Sample Rate Converter", 8, static fields => fields
            .Number("bUnitID").Number("bSourceID").Number("bCSourceInID").Number("bCSourceOutID").StringIndex("iSRC")),
    };

    public static Dictionary<byte, Layout> OfStreaming { get; } = new()
    {
        [0x01] = Audio("Streaming General", 16, static fields =>
        {
            var isTypeOne = fields.Number("bTerminalLink").Controls("bmControls", 1, "Active setting", "Valid settings")
                .Number("bFormatType").Last == 1;
            fields.Flags("bmFormats", 4, isTypeOne ? ["PCM", "PCM8", "IEEE float", "A-law", "mu-law"] : []).Cluster();
        }),
        [0x02] = Audio("Format Type", 4, static fields => _ = fields.Number("bFormatType").Last switch
        {
            1 or 3 => fields.Number("bSubslotSize").Number("bBitResolution"),
            2 => fields.Number("wMaxBitRate", 2).Number("wSlotsPerFrame", 2),
            _ => fields,
        }),
    };

    public static Layout Endpoint { get; } = Audio("Endpoint", 8, static fields => fields
        .Flags("bmAttributes", 1, null, null, null, null, null, null, null, "Full packets only")
        .Controls("bmControls", 1, "Pitch", "Overrun", "Underrun").LockDelay());

    private static FieldReader Cluster(this FieldReader fields) =>
        fields.Number("bNrChannels").Flags("bmChannelConfig", 4, Channels).StringIndex("iChannelNames");

    /// <summary>Two bits for each control: the first says that it can be read, and both that it can be set.</summary>
    private static FieldReader Controls(this FieldReader fields, string name, int size, params string[] controls) =>
        fields.Code(name, size, bits => ControlsIn(bits, controls));

    private static string? ControlsIn(uint bits, string[] controls)
    {
        var present = controls.Select((control, index) => ((bits >> (2 * index)) & 3) switch
        {
            0 => null,
            1 => control + " (read-only)",
            2 => control + " (invalid)",
            _ => control,
        });
        return string.Join(", ", present.OfType<string>()) is { Length: > 0 } list ? list : null;
    }

    private static string ClockKind(uint bits) =>
        (bits & 3) switch { 0 => "External", 1 => "Internal, fixed", 2 => "Internal, variable", _ => "Internal, programmable" }
        + ((bits & 4) != 0 ? ", locked to the bus" : "");
}
