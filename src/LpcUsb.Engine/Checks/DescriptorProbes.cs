using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>Asks for descriptors in the ways that different hosts do, and checks the answers.</summary>
internal sealed class DescriptorProbes(Prober prober, DeviceDescriptor tree, UsbSpeed speed)
{
    private const int MostLanguages = 8;

    // The offset of bcdUSB, which a missing descriptor is blamed on.
    private const int VersionAt = 2;

    /// <summary>Hosts ask for a header first, or for 64 or 255 bytes whatever the length.</summary>
    public void CheckLengths()
    {
        CheckLengths(tree, DescriptorCode.Device, 0, shorter: [8], longer: [64, 255]);
        for (var index = 0; index < tree.Configurations.Count; index++)
        {
            var configuration = tree.Configurations[index];
            CheckLengths(configuration, DescriptorCode.Configuration, (byte)index,
                shorter: [4, ConfigurationDescriptor.HeaderSize, 255], longer: [255, 256 + configuration.ByteCount]);
        }
    }

    public void CheckStrings()
    {
        var references = DescriptorInspector.StringReferences(tree).ToList();
        var languages = references.Count == 0
            ? null
            : AskForString(0, 0, list => list.Length >= 4, references[0].Offset, "String 0, the list of languages,");
        if (languages is null)
        {
            return;
        }

        foreach (var language in DescriptorParser.ParseString(languages, 0, 0).LanguageIds.Take(MostLanguages))
        {
            foreach (var reference in references)
            {
                var name = $"String {reference.Value} ({reference.Name}) in language 0x{language:X4}";
                if (AskForString((byte)(int)reference.Value, language, _ => true, reference.Offset, name) is { } text
                    && (text.ByteAt(0) != text.Length || text.ByteAt(1) != DescriptorCode.String || text.Length % 2 == 1))
                {
                    prober.Findings.Add(LiveRules.StringFormat, reference.Offset,
                        $"{name} has bLength {text.ByteAt(0)} and type {text.ByteAt(1)}, and {text.Length} bytes were sent");
                }
            }
        }
    }

    /// <summary>Checks that the descriptors which the speed and the version promise exist. Returns the BOS, if there is one.</summary>
    public Descriptor? CheckPromised()
    {
        byte[]? Expect(byte type, int length, Func<byte[], bool> isSound, string name) =>
            prober.Expect(Request(type, 0, length), isSound, LiveRules.MissingDescriptor, VersionAt, name);

        if (speed == UsbSpeed.High)
        {
            Expect(DescriptorCode.DeviceQualifier, 10, reply => reply is [10, DescriptorCode.DeviceQualifier, ..],
                "The request for the device qualifier, which every high-speed device has,");
        }

        if (tree.UsbVersion <= 0x0200)
        {
            return null;
        }

        var name = $"The request for the BOS, which bcdUSB {FieldReader.Version(tree.UsbVersion)} promises,";
        var header = Expect(DescriptorCode.Bos, BosDescriptor.HeaderSize, reply => reply is [_, DescriptorCode.Bos, _, _, _], name);
        var whole = header is null ? null : Expect(DescriptorCode.Bos, header.WordAt(2), _ => true, name);
        return whole is null ? null : DescriptorParser.ParseReply(whole, DescriptorNames.None);
    }

    /// <summary>Asks for more than is declared, as Windows does, and so learns the true length.</summary>
    public ReportDescriptor? CheckReportDescriptor(InterfaceDescriptor setting)
    {
        if (setting.Hid is not { ReportDescriptorLength: > 0 and var declared } hid)
        {
            return null;
        }

        var length = (ushort)Math.Min(declared + 64, ControlPipe.LongestData);
        var setup = StandardRequests.ForDescriptor(RequestRecipient.Interface, DescriptorCode.HidReport, 0, setting.Number, length);
        var name = $"The request for the report descriptor of {setting}";
        if (prober.Expect(setup, reply => reply.Length > 0, LiveRules.MissingDescriptor, hid.Offset, name) is not { } bytes)
        {
            return null;
        }

        if (bytes.Length != Math.Min((int)declared, ControlPipe.LongestData))
        {
            prober.Findings.Add(Rules.HidReportLength, hid.Offset + hid.ReportEntry + 1,
                $"wDescriptorLength is {declared}, but {setting} sent {bytes.Length} bytes when asked for {setup.Length}");
        }

        return declared > ControlPipe.LongestData ? null : ReportDescriptorParser.Parse(bytes.Slice(0, declared));
    }

    private static SetupPacket Request(byte type, byte index, int length, ushort language = 0) =>
        StandardRequests.ForDescriptor(RequestRecipient.Device, type, index, language, (ushort)Math.Min(length, ControlPipe.LongestData));

    private byte[]? AskForString(byte index, ushort language, Func<byte[], bool> isSound, int offset, string name) =>
        prober.Expect(Request(DescriptorCode.String, index, byte.MaxValue, language), isSound, LiveRules.MissingString, offset, name);

    private void CheckLengths(Descriptor descriptor, byte type, byte index, int[] shorter, int[] longer)
    {
        var bytes = descriptor.Bytes;
        var lengths = shorter.Where(length => length < bytes.Length)
            .Concat(longer.Where(length => length > bytes.Length && length <= ControlPipe.LongestData));
        foreach (var length in lengths)
        {
            var rule = length < bytes.Length ? LiveRules.ShortRead : LiveRules.LongRead;
            var name = $"A request for {length} bytes of the {bytes.Length}-byte {descriptor.Name.ToLowerInvariant()} descriptor";
            prober.Expect(Request(type, index, length), reply => reply.SequenceEqual(bytes.Take(length)), rule, descriptor.Offset, name);
        }
    }
}
