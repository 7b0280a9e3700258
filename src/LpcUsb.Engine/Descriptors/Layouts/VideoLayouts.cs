using System.Text;

namespace LpcUsb.Descriptors;

/// <summary>The descriptors of USB Video 1.0 to 1.5.</summary>
internal static class VideoLayouts
{
    private const byte Control = 1, Streaming = 2;
    private const uint Camera = 0x0201;

    private static readonly string?[] CameraControls =
    [
        "Scanning mode", "Auto-exposure mode", "Auto-exposure priority", "Exposure time", "Relative exposure time",
        "Focus", "Relative focus", "Iris", "Relative iris", "Zoom", "Relative zoom", "Pan and tilt", "Relative pan and tilt",
        "Roll", "Relative roll", null, null, "Auto-focus", "Privacy", "Simple focus", "Window", "Region of interest",
    ];

    private static readonly string[] PictureControls =
    [
        "Brightness", "Contrast", "Hue", "Saturation", "Sharpness", "Gamma", "White temperature", "White components",
        "Backlight compensation", "Gain", "Mains frequency", "Auto hue", "Auto white temperature", "Auto white components",
        "Digital multiplier", "Multiplier limit", "Analogue standard", "Analogue lock", "Auto contrast",
    ];

    private static Dictionary<byte, Layout> OfControl { get; } = new()
    {
        [0x01] = Video("Control Header", 12, static fields => fields.Bcd("bcdUVC").Number("wTotalLength", 2)
            .Number("dwClockFrequency", 4, static rate => $"{rate} Hz").Number("bInCollection")
            .Times(static list => list.Number("baInterfaceNr"))),
        [0x02] = Video("Input Terminal", 8, static fields =>
        {
            var isCamera = fields.Number("bTerminalID").Code("wTerminalType", 2, TerminalName).Last == Camera;
            fields.Number("bAssocTerminal").StringIndex("iTerminal");
            if (isCamera)
            {
                fields.Number("wObjectiveFocalLengthMin", 2).Number("wObjectiveFocalLengthMax", 2).Number("wOcularFocalLength", 2)
                    .Bitmap("bmControls", fields.ControlSize(), CameraControls);
            }
        }),
        [0x03] = Video("Output Terminal", 9, static fields => fields
            .Number("bTerminalID").Code("wTerminalType", 2, TerminalName).Number("bAssocTerminal").Number("bSourceID")
            .StringIndex("iTerminal")),
        [0x04] = Video("Selector Unit", 6, static fields => fields.Number("bUnitID").Sources().StringIndex("iSelector")),

        // Version 1.0 ends before bmVideoStandards.
        [0x05] = Video("Processing Unit", 9, static fields => fields.Number("bUnitID").Number("bSourceID").Number("wMaxMultiplier", 2)
            .Bitmap("bmControls", fields.ControlSize(), PictureControls).StringIndex("iProcessing")
            .Flags("bmVideoStandards", 1, "None", "NTSC 525/60", "PAL 625/50", "SECAM 625/50", "NTSC 625/50", "PAL 525/60")),
        [0x06] = Video("Extension Unit", 24, static fields => fields
            .Number("bUnitID").Uuid("guidExtensionCode").Number("bNumControls").Sources()
            .Data("bmControls", fields.ControlSize()).StringIndex("iExtension")),
        [0x07] = Video("Encoding Unit", 7, static fields =>
        {
            var size = fields.Number("bUnitID").Number("bSourceID").StringIndex("iEncoding").ControlSize();
            fields.Bitmap("bmControls", size).Bitmap("bmControlsRuntime", size);
        }),
    };

    private static Dictionary<byte, Layout> OfStreaming { get; } = new()
    {
        [0x01] = Video("Input Header", 13, static fields => fields.StreamHeader(static middle => middle
            .Flags("bmInfo", 1, "Dynamic format change").Number("bTerminalLink").Number("bStillCaptureMethod")
            .Number("bTriggerSupport").Number("bTriggerUsage"))),
        [0x02] = Video("Output Header", 8, static fields => fields.StreamHeader(static middle => middle.Number("bTerminalLink"))),
        [0x03] = Video("Still Image Frame", 5, static fields => fields.Code("bEndpointAddress")
            .Number("bNumImageSizePatterns").Times(static size => size.Number("wWidth", 2).Number("wHeight", 2))
            .Number("bNumCompressionPattern").Times(static pattern => pattern.Number("bCompression"))),
        [0x04] = Video("Uncompressed Format", 27, static fields => fields.GuidFormat()),
        [0x05] = Video("Uncompressed Frame", 26, BufferedFrame),
        [0x06] = Video("MJPEG Format", 11, static fields => fields
            .Number("bFormatIndex").Number("bNumFrameDescriptors").Flags("bmFlags", 1, "Samples of fixed size").Picture()),
        [0x07] = Video("MJPEG Frame", 26, BufferedFrame),
        [0x0A] = Video("MPEG-2 TS Format", 7, static fields => fields
            .Number("bFormatIndex").Number("bDataOffset").Number("bPacketLength").Number("bStrideLength").Uuid("guidStrideFormat")),
        [0x0D] = Video("Colour Matching", 6, static fields => fields
            .Choice("bColorPrimaries", 1, null, "BT.709, sRGB", "BT.470-2 M", "BT.470-2 B, G", "SMPTE 170M", "SMPTE 240M")
            .Choice("bTransferCharacteristics", 1,
                null, "BT.709", "BT.470-2 M", "BT.470-2 B, G", "SMPTE 170M", "SMPTE 240M", "Linear", "sRGB")
            .Choice("bMatrixCoefficients", 1, null, "BT.709", "FCC", "BT.470-2 B, G", "SMPTE 170M", "SMPTE 240M")),
        [0x10] = Video("Frame-Based Format", 28, static fields => fields.GuidFormat().Number("bVariableSize")),
        [0x11] = Video("Frame-Based Frame", 26, static fields =>
        {
            var count = fields.Frame().Interval("dwDefaultFrameInterval").Number("bFrameIntervalType").Last;
            fields.Number("dwBytesPerLine", 4).Intervals(count);
        }),
        [0x12] = Video("Stream-Based Format", 24, static fields => fields
            .Number("bFormatIndex").Uuid("guidFormat", FourCharacters).Number("dwPacketLength", 4)),
    };

    private static Layout InterruptEndpoint { get; } =
        Video("Interrupt Endpoint", 5, static fields => fields.Number("wMaxTransferSize", 2));

    /// <summary>Null for a subtype that is not decoded.</summary>
    public static Layout? For(InterfaceDescriptor owner, byte type, byte subtype) => (owner.SubClass, type) switch
    {
        (Control, DescriptorCode.ClassInterface) => OfControl.Find(subtype),
        (Streaming, DescriptorCode.ClassInterface) => OfStreaming.Find(subtype),
        (Control, _) when subtype == 3 => InterruptEndpoint,
        _ => null,
    };

    private static Layout Video(string name, int size, Action<FieldReader> body) => Layout.OfSubtype("Video " + name, size, body);

    private static int ControlSize(this FieldReader fields) => (int)fields.Number("bControlSize").Last;

    private static void StreamHeader(this FieldReader fields, Action<FieldReader> middle)
    {
        var formats = (int)fields.Number("bNumFormats").Last;
        middle(fields.Number("wTotalLength", 2).Code("bEndpointAddress"));
        var size = fields.ControlSize();
        fields.Times(formats, format => format.Bitmap("bmaControls", size));
    }

    private static FieldReader GuidFormat(this FieldReader fields) =>
        fields.Number("bFormatIndex").Number("bNumFrameDescriptors").Uuid("guidFormat", FourCharacters).Number("bBitsPerPixel").Picture();

    private static FieldReader Picture(this FieldReader fields) => fields
        .Number("bDefaultFrameIndex").Number("bAspectRatioX").Number("bAspectRatioY")
        .Flags("bmInterlaceFlags", 1, "Interlaced", "One field a frame", "Field 1 first").Number("bCopyProtect");

    private static FieldReader Frame(this FieldReader fields) => fields
        .Number("bFrameIndex").Flags("bmCapabilities", 1, "Still images", "Fixed frame rate")
        .Number("wWidth", 2).Number("wHeight", 2).Number("dwMinBitRate", 4).Number("dwMaxBitRate", 4);

    private static void BufferedFrame(FieldReader fields)
    {
        fields.Frame().Number("dwMaxVideoFrameBufferSize", 4).Interval("dwDefaultFrameInterval");
        fields.Intervals(fields.Number("bFrameIntervalType").Last);
    }

    /// <summary>In units of 100 ns.</summary>
    private static FieldReader Interval(this FieldReader fields, string name) =>
        fields.Number(name, 4, static time => time == 0 ? null : FormattableString.Invariant($"{1e7 / time:0.##} frames/s"));

    private static FieldReader Intervals(this FieldReader fields, uint count) => count == 0
        ? fields.Interval("dwMinFrameInterval").Interval("dwMaxFrameInterval").Number("dwFrameIntervalStep", 4)
        : fields.Times((int)count, static list => list.Interval("dwFrameInterval"));

    /// <summary>The usual formats have their code, such as YUY2, as the first four bytes of the GUID.</summary>
    private static string? FourCharacters(Guid format) =>
        format.ToByteArray().Slice(0, 4) is var code && Array.TrueForAll(code, value => value is >= 0x20 and < 0x7F)
            ? Encoding.ASCII.GetString(code).TrimEnd()
            : null;

    private static string? TerminalName(uint type) => type switch
    {
        0x0101 => "USB streaming",
        Camera => "Camera",
        0x0202 or 0x0302 => "Media transport",
        0x0301 => "Display",
        0x0401 => "Composite connector",
        0x0402 => "S-Video connector",
        0x0403 => "Component connector",
        _ => null,
    };
}
