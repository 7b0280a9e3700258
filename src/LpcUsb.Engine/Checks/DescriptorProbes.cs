using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Inspection;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>Asks for the standard descriptors in the ways that different hosts do, and checks the answers.</summary>
internal sealed class DescriptorProbes(Prober prober)
{
    private const int MostLanguages = 8, MostConfigurations = 8, QualifierSize = 10;

    // A missing descriptor is blamed on bcdUSB.
    private const int VersionAt = 2;

    private readonly LengthProbes lengths = new(prober);

    private DeviceDescriptor Tree => prober.Bench.Tree;

    private UsbSpeed Speed => prober.Bench.Device.Speed;

    public static SetupPacket Request(byte type, byte index, int length, ushort language = 0) =>
        StandardRequests.ForDescriptor(RequestRecipient.Device, type, index, language, (ushort)Math.Min(length, ControlPipe.LongestData));

    /// <summary>Hosts ask for a header first, or for 64 or 255 bytes whatever the length.</summary>
    public void CheckLengths()
    {
        lengths.Check(Request(DescriptorCode.Device, 0, 0), Tree.Bytes, "device", Subject.Device, [8, 64, 255]);
        for (var index = 0; index < Tree.Configurations.Count; index++)
        {
            var configuration = Tree.Configurations[index];
            const int header = ConfigurationDescriptor.HeaderSize;
            lengths.Check(Request(DescriptorCode.Configuration, (byte)index, 0), configuration.Bytes, "configuration",
                Subject.Of(configuration), [4, header, 255, 256 + header, 256 + configuration.ByteCount]);
        }
    }

    public void CheckEmptyRead() => prober.Check(SuiteRules.EmptyRead, Subject.Device, () =>
    {
        prober.Expect(Request(DescriptorCode.Device, 0, 0), "A request for 0 bytes of the device descriptor");
        prober.Expect(Request(DescriptorCode.Configuration, 0, 0), "A request for 0 bytes of the configuration descriptor");
    });

    public void CheckStrings()
    {
        var references = DescriptorInspector.StringReferences(Tree).ToList();
        if (references.Count == 0)
        {
            return;
        }

        var list = CheckString(0, 0, new("String 0", references[0].Offset), "String 0, the list of languages,");
        foreach (var language in list is null ? [] : DescriptorParser.ParseString(list, 0, 0).LanguageIds.Take(MostLanguages))
        {
            foreach (var reference in references)
            {
                var index = (byte)(int)reference.Value;
                var subject = new Subject($"String {index} in language 0x{language:X4}", reference.Offset);
                CheckString(index, language, subject, $"String {index} ({reference.Name}) in language 0x{language:X4}");
            }
        }
    }

    /// <summary>Checks that the descriptors which the speed and the version promise exist. Returns the BOS, if there is one.</summary>
    public Descriptor? CheckPromised()
    {
        if (Speed == UsbSpeed.High)
        {
            prober.Check(LiveRules.MissingDescriptor, new("Device qualifier", VersionAt), () => prober.Expect(
                Request(DescriptorCode.DeviceQualifier, 0, QualifierSize),
                "The request for the device qualifier, which every high-speed device has,",
                reply => reply is [QualifierSize, DescriptorCode.DeviceQualifier, ..]));
        }

        return CheckBos();
    }

    public Descriptor? CheckBos() =>
        Tree.UsbVersion <= 0x0200 ? null : prober.Gather(LiveRules.MissingDescriptor, new("BOS", VersionAt), ReadBos);

    /// <summary>At full speed only the answer tells whether it could be faster, so a stall is right too.</summary>
    public void CheckOtherSpeed() => prober.Check(SuiteRules.Qualifier, new("Device qualifier", VersionAt), () =>
    {
        var qualifier = prober.Ask(Request(DescriptorCode.DeviceQualifier, 0, QualifierSize));
        if (qualifier.IsStall && Speed != UsbSpeed.High)
        {
            prober.ExpectStall(Request(DescriptorCode.OtherSpeedConfiguration, 0, ConfigurationDescriptor.HeaderSize),
                "Although there is no qualifier, the request for an other-speed configuration");
            return;
        }

        if (qualifier.IsStall)
        {
            throw new Skipped("The device has none, which MissingDescriptor reports");
        }

        var canBeFast = Tree.UsbVersion >= 0x0200 && Speed != UsbSpeed.Low;
        var bytes = prober.Judge(qualifier, $"The request for the qualifier{(canBeFast ? "" : " of a device that has no high speed")}",
            reply => canBeFast && reply is [QualifierSize, DescriptorCode.DeviceQualifier, _, >= 2, _, _, _, 8 or 16 or 32 or 64, _, 0]);
        for (byte index = 0; index < Math.Min((int)bytes[8], MostConfigurations); index++)
        {
            var name = $"The request for other-speed configuration {index}, which the qualifier announces,";
            var header = prober.Expect(Request(DescriptorCode.OtherSpeedConfiguration, index, ConfigurationDescriptor.HeaderSize), name,
                reply => reply is [ConfigurationDescriptor.HeaderSize, DescriptorCode.OtherSpeedConfiguration, ..]);
            var whole = Request(DescriptorCode.OtherSpeedConfiguration, index, header.WordAt(2));
            prober.Expect(whole, name, reply => reply.Length == whole.Length);
        }
    }, unless: Speed >= UsbSpeed.Super ? "A device at SuperSpeed has none" : null);

    public void CheckUnknown()
    {
        const byte reservedType = 0x1F;
        prober.Check(SuiteRules.UnknownDescriptor, new("Reserved types", null), () =>
        {
            prober.ExpectStall(Request(0, 0, 64), "The request for a descriptor of the reserved type 0");
            prober.ExpectStall(Request(reservedType, 0, 64), $"The request for a descriptor of the reserved type 0x{reservedType:X2}");
        });
        prober.Check(SuiteRules.UnknownDescriptor, new("Configuration index 255", null), () => prober.ExpectStall(
            Request(DescriptorCode.Configuration, byte.MaxValue, ConfigurationDescriptor.HeaderSize),
            "The request for configuration index 255, which does not exist,"));
        prober.Check(SuiteRules.UnknownDescriptor, new("Unused string indexes", null), CheckUnknownStrings);
    }

    private static bool IsWellFormed(byte[] text) =>
        text.ByteAt(0) == text.Length && text.ByteAt(1) == DescriptorCode.String && text.Length % 2 == 0;

    private static void JudgeContent(byte index, string name, Answer answer)
    {
        if (index == 0 && answer.Data is [_, _, 0x04, 0x09, ..])
        {
            throw new Failed($"{name} has 0x0904, which is English with its bytes swapped", answer) { Fix = "Send 09 04." };
        }

        if (index != 0 && answer.Data is [_, _, .., 0, 0])
        {
            throw new Failed($"{name} ends with a NUL character", answer) { Fix = "Leave the C string's terminator out of bLength." };
        }
    }

    private Descriptor ReadBos()
    {
        var name = $"The request for the BOS, which bcdUSB {FieldReader.Version(Tree.UsbVersion)} promises,";
        var header = prober.Expect(
            Request(DescriptorCode.Bos, 0, BosDescriptor.HeaderSize), name, reply => reply is [_, DescriptorCode.Bos, _, _, _]);
        return DescriptorParser.ParseReply(prober.Expect(Request(DescriptorCode.Bos, 0, header.WordAt(2)), name), DescriptorNames.None);
    }

    // A device may have strings that no descriptor names, but hardly under each of these.
    private void CheckUnknownStrings()
    {
        var used = DescriptorInspector.StringReferences(Tree).Select(field => (int)field.Value).DefaultIfEmpty().ToList();
        Answer? last = null;
        var served = 0;
        var indexes = new[] { used.Max() + 1, 0x7B, 0xFD }.Where(index => index <= byte.MaxValue).Except(used).ToList();
        foreach (var index in indexes)
        {
            last = prober.Ask(Request(DescriptorCode.String, (byte)index, byte.MaxValue, DescriptorStore.English));
            if (!last.IsStall)
            {
                prober.Judge(last, $"The request for string {index}, which no descriptor names,", IsWellFormed);
                served++;
            }
        }

        if (served == indexes.Count && served > 1)
        {
            throw new Failed($"No descriptor names the strings {string.Join(", ", indexes)}, and yet each is answered", last);
        }
    }

    private byte[]? CheckString(byte index, ushort language, Subject subject, string name)
    {
        var setup = Request(DescriptorCode.String, index, byte.MaxValue, language);
        var answer = prober.Gather(LiveRules.MissingString, subject,
            () => lengths.Fetch(setup, name, null, reply => index != 0 || reply.Length >= 4));
        if (answer is null)
        {
            return null;
        }

        var text = answer.Data;
        prober.Check(LiveRules.StringFormat, subject, () =>
        {
            if (!IsWellFormed(text) && (index != 0 || prober.IsThorough))
            {
                throw new Failed(
                    $"{name} has bLength {text.ByteAt(0)} and type {text.ByteAt(1)}, and {text.Length} bytes were sent", answer);
            }

            if (prober.IsThorough)
            {
                JudgeContent(index, name, answer);
            }
        });

        // One that had to be asked for by its exact length has had its failure.
        if (prober.IsThorough && IsWellFormed(text) && answer.Request == $"{setup}")
        {
            lengths.Check(setup, text, "string", subject, []);
        }

        return text;
    }
}
