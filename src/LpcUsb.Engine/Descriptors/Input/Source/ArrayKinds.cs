using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

internal enum ArrayKind
{
    None,
    Device,
    Configuration,
    String,
    Report,

    /// <summary>Another descriptor that is fetched by a request of its own.</summary>
    Outermost,

    /// <summary>Interfaces, endpoints or class descriptors with no configuration before them.</summary>
    Fragment,
}

/// <summary>
/// Tells a descriptor from a buffer or a table. Sources are read to find their faults, so no one field decides: most of the signs
/// must agree, and the array's name is one of them.
/// </summary>
internal static class ArrayKinds
{
    private static readonly Regex Descriptor = Patterns.Of("desc(?!en|ramb)|dscr|dsc(?![a-z])");
    private static readonly Regex OfDevice = Patterns.Of("dev");
    private static readonly Regex OfConfiguration = Patterns.Of("conf|cfg");
    private static readonly Regex OfString = Patterns.Of("str(?!eam|uct)|lang|manuf|vendor|prod|serial");
    private static readonly Regex OfReport = Patterns.Of("rep(ort)?_?d(e?sc)|desc.{0,20}report|(?<![a-z])rdesc|report_?map");
    private static readonly Regex OfHid = Patterns.Of("hid|report");

    public static bool NamesDescriptor(string name) => Descriptor.IsMatch(name.Words());

    public static bool NamesReport(string name) => OfReport.IsMatch(name.Words());

    public static ArrayKind Of(byte[] bytes, string name)
    {
        name = name.Words();
        var isNamed = NamesDescriptor(name);
        return bytes switch
        {
            _ when bytes.Length < 2 || Array.TrueForAll(bytes, value => value == 0) => ArrayKind.None,
            _ when ReportScanner.Ends(bytes, 0, ushort.MaxValue).Contains(bytes.Length) => ArrayKind.Report,
            _ when IsOutermost(bytes, isNamed) => ArrayKind.Outermost,
            _ when IsDevice(bytes, isNamed || OfDevice.IsMatch(name)) => ArrayKind.Device,
            _ when IsConfiguration(bytes, isNamed || OfConfiguration.IsMatch(name)) => ArrayKind.Configuration,
            [>= 2, DescriptorCode.String, ..] when IsString(bytes, isNamed, OfString.IsMatch(name)) => ArrayKind.String,
            _ when IsReport(bytes, isNamed || OfHid.IsMatch(name)) => ArrayKind.Report,
            _ when IsFragment(bytes, isNamed) => ArrayKind.Fragment,
            _ => NamesReport(name) ? ArrayKind.Report : ArrayKind.None,
        };
    }

    /// <summary>Where each descriptor begins, for as long as their lengths are possible.</summary>
    public static IEnumerable<int> Starts(byte[] bytes)
    {
        for (var at = 0; bytes.ByteAt(at) >= 2; at += bytes[at])
        {
            yield return at;
        }
    }

    public static int EndOfChain(byte[] bytes) => Starts(bytes).Select(at => at + bytes[at]).LastOrDefault();

    private static int Count(params bool[] signs) => signs.Count(sign => sign);

    private static bool IsVersion(byte[] bytes) => ImageScanner.IsVersion(bytes.WordAt(2));

    private static bool IsDevice(byte[] bytes, bool isNamed)
    {
        const int size = DeviceDescriptor.Size;
        var fillsArray = Math.Abs(bytes.Length - size) <= 1 || bytes.ByteAt(size + 1) == DescriptorCode.Configuration;
        var hasOneConfiguration = bytes.ByteAt(size - 1) == 1 || bytes[^1] == 1;
        var hasPacketSize = bytes.ByteAt(7) is 8 or 9 or 16 or 32 or 64;
        return Count(isNamed, bytes[0] == size, bytes[1] == DescriptorCode.Device, IsVersion(bytes), hasPacketSize, fillsArray,
            hasOneConfiguration) >= 5;
    }

    private static bool IsConfiguration(byte[] bytes, bool isNamed)
    {
        const int size = ConfigurationDescriptor.HeaderSize;
        var isOfType = bytes[1] is DescriptorCode.Configuration or DescriptorCode.OtherSpeedConfiguration;
        var leadsOn = (bytes.ByteAt(size), bytes.ByteAt(size + 1))
            is (InterfaceDescriptor.Size, DescriptorCode.Interface) or (8, DescriptorCode.InterfaceAssociation);
        var hasFields = bytes.ByteAt(4) is >= 1 and <= 32 && bytes.ByteAt(7) is >= 0x40 and var attributes && (attributes & 0x1F) == 0;
        var fillsArray = Math.Abs(bytes.WordAt(2) - bytes.Length) <= 1;
        return Count(isNamed, bytes[0] == size, isOfType, hasFields, fillsArray, leadsOn || (isOfType && bytes.Length == size)) >= 4;
    }

    private static bool IsOutermost(byte[] bytes, bool isNamed) => bytes switch
    {
        _ when MicrosoftParser.Recognize(bytes, 0) is { } layout =>
            layout != MicrosoftLayouts.Set || isNamed || bytes.WordAt(8) == bytes.Length,
        [10, DescriptorCode.DeviceQualifier, ..] => isNamed || (IsVersion(bytes) && bytes.Skip(9).All(value => value == 0)),
        [BosDescriptor.HeaderSize, DescriptorCode.Bos, _, < 4, ..] => isNamed || (bytes.ByteAt(6) == DescriptorCode.DeviceCapability
            ? EndOfChain(bytes) >= bytes.Length - 1
                && Starts(bytes).Skip(1).All(at => bytes.ByteAt(at + 1) == DescriptorCode.DeviceCapability)
            : bytes.Length == BosDescriptor.HeaderSize),
        [>= 7, DescriptorCode.Hub or DescriptorCode.SuperSpeedHub, ..] => bytes[0] == bytes.Length,
        _ => false,
    };

    /// <summary>One with no text yet is a buffer that the firmware fills.</summary>
    private static bool IsString(byte[] bytes, bool isNamed, bool mayBeNamed)
    {
        var text = bytes.Slice(2, bytes[0] - 2);
        var isLatin = text.Length >= 4 && text.Where((value, at) => at % 2 == 0 ? value < ' ' : value != 0).Count() <= text.Length / 8;
        return Array.Exists(text, value => value != 0)
            && (isNamed || isLatin || text is [0x09, 0x04] || (mayBeNamed && Math.Abs(bytes[0] - bytes.Length) <= 2));
    }

    private static bool IsReport(byte[] bytes, bool isNamed) => ReportScanner.Begins(bytes, 0)
        || ReportScanner.Ends(bytes, 0, ushort.MaxValue).Any()
        || (isNamed && bytes is [0x05, not DescriptorCode.ClassInterface, ..] or [0x06, ..] && bytes.Contains((byte)0xA1));

    private static bool IsFragment(byte[] bytes, bool isNamed)
    {
        var end = EndOfChain(bytes);
        var fillsArray = end > 0 && bytes.Length - end is 0 or 1 && bytes.ByteAt(end) == 0;

        // With no name to vouch for it, a capability must be of a usual kind, at that kind's length.
        var isOddCapability = bytes is [_, DescriptorCode.DeviceCapability, ..]
            and not ([7, _, 2, ..] or [10, _, 3, ..] or [>= 20, _, 4 or 5, 0, ..]);
        return fillsArray && (isNamed || !isOddCapability) && Starts(bytes).All(at => IsMember(bytes[at], bytes.ByteAt(at + 1)));
    }

    private static bool IsMember(byte length, byte type) => (length, type)
        is (InterfaceDescriptor.Size, DescriptorCode.Interface) or (7 or 9, DescriptorCode.Endpoint)
        or (8, DescriptorCode.InterfaceAssociation) or (6, DescriptorCode.EndpointCompanion)
        or ( >= 3, DescriptorCode.DeviceCapability or (>= DescriptorCode.Functional and <= DescriptorCode.ClassEndpoint));
}
