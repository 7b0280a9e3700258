using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Urbs;
using static LpcUsb.Checks.DescriptorProbes;

namespace LpcUsb.Checks;

/// <summary>Asks what Windows asks of a new device, and checks what decides its driver there.</summary>
internal sealed class WindowsProbes(Prober prober)
{
    private const int ClassAt = 4, SerialNumberAt = 16, ConfigurationCountAt = 17;
    private const byte Streaming = 2, MidiStreaming = 3;

    private DeviceDescriptor Tree => prober.Bench.Tree;

    /// <summary>Whether Windows gives each of its functions a driver of its own.</summary>
    public static bool IsComposite(DeviceDescriptor device) =>
        device is { Class: 0 } or { Class: UsbClass.Miscellaneous, SubClass: 2, Protocol: 1 }
        && device.Configurations is [{ InterfaceCount: > 1 }];

    public void Run()
    {
        prober.Check(SuiteRules.WindowsEnumeration, Subject.Device, TryEnumeration);
        prober.Check(SuiteRules.WindowsSerialNumber, new("Serial number", SerialNumberAt), TrySerialNumber,
            Tree.SerialNumberIndex == 0 ? "The device has none, so Windows knows it by its port" : null);
        CheckComposite();
        new MicrosoftProbes(prober).Run();
    }

    // An interface that only carries another's data is no function.
    private static bool BeginsFunction(InterfaceDescriptor setting) => setting.AlternateSetting == 0
        && setting.Class != UsbClass.CdcData
        && setting is not { Class: UsbClass.Audio or UsbClass.Video, SubClass: Streaming or MidiStreaming };

    private void TryEnumeration()
    {
        var lengths = new LengthProbes(prober);
        var first = Tree.Configurations[0].Bytes;
        lengths.Fetch(Request(DescriptorCode.Device, 0, 64), "The device descriptor, asked for with 64 bytes,", DeviceDescriptor.Size,
            reply => reply.Length >= 8 && reply.SequenceEqual(Tree.Bytes.Take(reply.Length)));
        lengths.Fetch(Request(DescriptorCode.Configuration, 0, byte.MaxValue), "The configuration, asked for with 255 bytes,", first.Length,
            reply => reply.SequenceEqual(first.Take(byte.MaxValue)));
        if (Tree.UsbVersion >= 0x0200 && prober.Ask(Request(DescriptorCode.DeviceQualifier, 0, 10)) is { IsStall: false } qualifier)
        {
            prober.Judge(qualifier, "The request for the device qualifier");
        }
    }

    private void TrySerialNumber()
    {
        var setup = Request(DescriptorCode.String, Tree.SerialNumberIndex, byte.MaxValue, DescriptorStore.English);
        var answer = new LengthProbes(prober).Fetch(setup, "The serial number in language 0x0409", null,
            reply => reply is [> 2 and var length, DescriptorCode.String, ..] && length % 2 == 0 && reply.Length >= length);
        var units = Enumerable.Range(1, (answer.Data[0] / 2) - 1).Select(at => (char)answer.Data.WordAt(2 * at)).ToArray();
        if (Array.FindIndex(units, unit => unit is < ' ' or > '\x7F' or ',') is >= 0 and var wrong)
        {
            throw new Failed($"The serial number '{SafeText.ForTerminal(new(units))}' has the character U+{(int)units[wrong]:X4}", answer);
        }
    }

    // It needs no request, so it also holds where a driver stands in the way.
    private void CheckComposite()
    {
        var first = Tree.Configurations[0];
        var (offset, problem) = FindCompositeFault(first);
        var subject = new Subject("Device", offset);
        if (problem is null)
        {
            prober.Card.Pass(SuiteRules.WindowsComposite, subject);
        }
        else
        {
            prober.Card.Fail(SuiteRules.WindowsComposite, subject, problem, prober.Bench.AnswerAt(offset));
        }
    }

    private (int Offset, string? Problem) FindCompositeFault(ConfigurationDescriptor first)
    {
        InterfaceAssociationDescriptor? AssociationOf(InterfaceDescriptor setting) => first.Associations
            .FirstOrDefault(each => setting.Number >= each.FirstInterface && setting.Number < each.FirstInterface + each.InterfaceCount);

        var starts = first.Interfaces.Where(BeginsFunction).Select(setting => AssociationOf(setting)?.FirstInterface ?? setting.Number);
        var functions = starts.Distinct().Count();
        var isLumped = functions > 1 && Tree.Class != UsbClass.Vendor && !IsComposite(Tree);
        if (isLumped && Tree.Configurations.Count > 1)
        {
            return (ConfigurationCountAt, $"The device has {functions} functions, but Windows splits none that has several configurations");
        }

        if (isLumped)
        {
            return (ClassAt, $"The device has {functions} functions, but the class 0x{Tree.Class:X2}, so Windows gives it to one driver");
        }

        bool IsPartedFromData(InterfaceDescriptor setting) => AssociationOf(setting) is not { } association
            || FunctionLinter.MembersOf(setting, first).Exists(member => AssociationOf(member) != association);

        var split = first.Interfaces.FirstOrDefault(setting => IsPartedFromData(setting)
            && setting is { Class: UsbClass.Communications, SubClass: FunctionLinter.AbstractControl } or { Class: UsbClass.Video });
        return IsComposite(Tree) && split is not null
            ? (split.Offset, $"No association holds {split} and its data interface, so Windows takes them for two devices")
            : (0, null);
    }
}
