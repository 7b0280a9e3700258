using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Urbs;
using static LpcUsb.Checks.DescriptorProbes;

namespace LpcUsb.Checks;

/// <summary>Checks the Microsoft OS descriptors that a device announces. The vendor code is always the one that it names itself.</summary>
internal sealed class MicrosoftProbes(Prober prober)
{
    private const int VersionAt = 2, VendorCodeAt = 16, ForcesComposite = 7;

    private DeviceDescriptor Tree => prober.Bench.Tree;

    public void Run()
    {
        prober.Check(SuiteRules.MicrosoftOs10, new("String 0xEE", null), TryVersion1);
        var bos = new DescriptorProbes(prober).CheckBos();
        prober.Check(SuiteRules.MicrosoftOs20, new("BOS", VersionAt), () => TryVersion2(bos));
    }

    private static IEnumerable<GeneralDescriptor> All(Descriptor root, Layout layout) =>
        root.Walk().OfType<GeneralDescriptor>().Where(node => node.Layout == layout && node.ByteCount >= layout.Size);

    private static SetupPacket Vendor(byte requestType, byte code, int value, ushort index, int length) =>
        new(requestType, code, (ushort)value, index, (ushort)Math.Min(length, ControlPipe.LongestData));

    private Descriptor Decode(Answer answer, string name, Layout layout, int length)
    {
        var bytes = prober.Judge(answer, $"The request for {name}, of {length} bytes,",
            reply => reply.Length == Math.Min(length, ControlPipe.LongestData) && MicrosoftParser.Recognize(reply, 0) == layout);
        var root = DescriptorParser.ParseReply(bytes, DescriptorNames.None);
        var damage = root.Warnings.FirstOrDefault(warning => warning.Severity == Severity.Error);
        return damage is not null && length <= ControlPipe.LongestData
            ? throw new Failed($"In {name}: {damage.Message.TrimEnd('.')}", answer) { Fix = damage.Fix }
            : root;
    }

    private void TryVersion1()
    {
        var signature = prober.Ask(Request(DescriptorCode.String, MicrosoftParser.OsStringIndex, MicrosoftLayouts.OsString.Size));
        var isOtherString = signature is { IsOk: true, Data: [] or [_, DescriptorCode.String, ..] }
            && Encoding.Unicode.GetString(signature.Data.Slice(2, 8)) != "MSFT";
        if (signature.IsStall || isOtherString)
        {
            throw new Skipped("The device announces none");
        }

        prober.Judge(signature, "The request for string 0xEE, which must be stalled or be MSFT100 in 18 bytes,",
            reply => reply is [18, ..] && reply.Length == 18 && MicrosoftParser.IsOsString(reply));
        var code = signature.Data[VendorCodeAt];
        var hasProperties = false;
        foreach (var setting in prober.Bench.Settings)
        {
            var properties = ReadFeature(
                0xC1, code, setting.Number, MicrosoftParser.PropertiesIndex, MicrosoftLayouts.Properties, isOptional: true);
            hasProperties |= properties is not null;
        }

        var feature = ReadFeature(0xC0, code, 0, MicrosoftParser.CompatibleIdsIndex, MicrosoftLayouts.CompatibleIds, hasProperties);
        if (feature is var (ids, answer))
        {
            var functions = All(ids, MicrosoftLayouts.Function).ToList();
            if (functions.Count != ids.ByteAt(8))
            {
                throw new Failed($"The compatible ids have bCount {ids.ByteAt(8)}, and {functions.Count} functions", answer);
            }

            functions.ForEach(function => RequireFunction(function.ByteAt(0), answer));
        }
    }

    // Windows asks for the header, and then for the length that it gives.
    private (Descriptor, Answer)? ReadFeature(byte requestType, byte code, byte number, ushort index, Layout layout, bool isOptional)
    {
        var header = prober.Ask(Vendor(requestType, code, number, index, layout.Size));
        if (header.IsStall && isOptional)
        {
            return null;
        }

        var name = $"the {layout.Name}";
        var length = prober.Judge(header, $"String 0xEE announces the vendor code 0x{code:X2}, but the request for {name}",
            reply => reply.Length == layout.Size).WordAt(0);
        var whole = prober.Ask(Vendor(requestType, code, number, index, length));
        return (Decode(whole, name, layout, length), whole);
    }

    private void TryVersion2(Descriptor? bos)
    {
        var unasked = Tree.UsbVersion == 0x0200 ? prober.Ask(Request(DescriptorCode.Bos, 0, byte.MaxValue)) : null;
        if (unasked is { Data: [_, DescriptorCode.Bos, ..] }
            && All(DescriptorParser.ParseReply(unasked.Data, DescriptorNames.None), CapabilityLayouts.MicrosoftOs20).Any())
        {
            throw new Failed("The BOS announces a descriptor set, but bcdUSB is 2.00, so Windows never asks for the BOS", unasked);
        }

        var capability = (bos is null ? null : All(bos, CapabilityLayouts.MicrosoftOs20).FirstOrDefault())
            ?? throw new Skipped("The device announces none");
        foreach (var (length, code) in MicrosoftParser.SetsIn(capability))
        {
            var answer = prober.Ask(Vendor(0xC0, code, 0, MicrosoftParser.DescriptorSetIndex, length));
            var name = $"the descriptor set that the BOS announces under the vendor code 0x{code:X2}";
            var set = Decode(answer, name, MicrosoftLayouts.Set, length);
            foreach (var subset in All(set, MicrosoftLayouts.FunctionSubset))
            {
                RequireFunction(subset.ByteAt(4), answer);
                if (!WindowsProbes.IsComposite(Tree) && !set.Children.Any(member => member.WordAt(2) == ForcesComposite))
                {
                    throw new Failed("The set has a function subset, which Windows applies only to a composite device", answer)
                    {
                        Fix = "Put the compatible id and the properties straight after the set's header.",
                    };
                }
            }
        }
    }

    private void RequireFunction(byte number, Answer answer)
    {
        var first = Tree.Configurations[0];
        var isInner = first.Associations.Any(each => number > each.FirstInterface && number < each.FirstInterface + each.InterfaceCount);
        if (isInner || !first.Interfaces.Any(setting => setting.Number == number))
        {
            throw new Failed($"The descriptor is for interface {number}, with which no function begins", answer)
            {
                Fix = "Name the first interface of the function that is to get the driver.",
            };
        }
    }
}
