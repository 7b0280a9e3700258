using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// Makes a device of descriptors as a dump or a firmware's source holds them, where nothing says which request each answers.
/// </summary>
internal static class DescriptorCloner
{
    /// <exception cref="UsbException">The arrays do not describe one device.</exception>
    public static Blueprint Clone(IReadOnlyList<byte[]> arrays) => Clone(InputSet.Of(arrays));

    /// <exception cref="UsbException">The set does not describe one device.</exception>
    public static Blueprint Clone(InputSet source, UsbSpeed speed = UsbSpeed.Unknown)
    {
        if (source.Objection is not null)
        {
            throw new UsbException(UsbError.InvalidData, source.Objection);
        }

        var byIsReport = SpeedTwins.At(source.Parts, speed)
            .Where(part => part.Bytes.Length > 0)
            .ToLookup(part => part.IsReport ?? ReportDescriptorParser.Recognizes(part.Bytes));
        List<DescriptorPart> reports = [.. byIsReport[true]], standard = [.. byIsReport[false]];
        var roots = source.Parse(standard, DescriptorNames.None);
        var isMadeUp = roots.Count == 0 && reports.Exists(part => part.IsReport is true);
        if (isMadeUp)
        {
            roots = DescriptorParser.Parse(MadeUpDescriptors.HidConfiguration(reports), DescriptorNames.None);
        }

        var tree = TreeOf(roots, source) ?? throw NotOneDevice(roots, standard);
        var parts = roots[0].Children;
        var store = new DescriptorStore();
        var strings = parts.OfType<StringDescriptor>().ToList();
        var table = source.IsFromImage ? TableIn(strings) : strings;
        AddStrings(store, tree, table);
        foreach (var known in source.Strings)
        {
            var request = DescriptorStore.RequestFor(DescriptorCode.String, known.Key, DescriptorStore.English);
            store.Set(request, DescriptorStore.EncodeString(known.Value));
        }

        AddOtherSpeedsAndBos(store, parts);

        var blueprint = new Blueprint(tree, store) { Speed = source.Speed, Names = new(null, source.Name, null) };
        blueprint.Warnings.InsertRange(0, source.Notes);
        if (roots[0] != tree)
        {
            blueprint.Warnings.Add(isMadeUp
                ? "The input has only report descriptors, so the others are made up: "
                    + "a HID interface for each, with an interrupt IN endpoint."
                : "The input has no device descriptor, so one is made up.");
        }

        if (source.IsFromImage && strings.Exists(text => text.Text is not null))
        {
            var outcome = table.Count == 0 ? "the clone has none of them" : "they are taken in the order of their addresses";
            blueprint.Warnings.Add($"The image does not show which index each string has, so {outcome}. "
                + "-Manufacturer, -Product and -SerialNumber set them.");
        }

        AddReportDescriptors(blueprint, reports);
        return blueprint;
    }

    /// <summary>
    /// Each goes to the HID interface that it names or that declares its length, and the rest in order to those that are left.
    /// </summary>
    public static void AddReportDescriptors(Blueprint blueprint, IReadOnlyList<DescriptorPart> descriptors)
    {
        var left = blueprint.Tree.Configurations.SelectMany(configuration => configuration.FindInterfaces(@class: UsbClass.Hid))
            .GroupBy(setting => setting.Number).Select(settings => settings.First()).ToList();
        bool Fits(InterfaceDescriptor setting, DescriptorPart descriptor) =>
            descriptor.Interface is { } number
                ? setting.Number == number
                : setting.Hid?.ReportDescriptorLength == descriptor.Bytes.Length;
        foreach (var descriptor in descriptors.OrderBy(descriptor => !left.Exists(setting => Fits(setting, descriptor))).ToList())
        {
            if ((left.Find(setting => Fits(setting, descriptor)) ?? left.FirstOrDefault()) is not { } owner)
            {
                blueprint.Warnings.Add(
                    $"The device has no HID interface left for a report descriptor of {descriptor.Bytes.Length} bytes, which is left out.");
                continue;
            }

            left.Remove(owner);
            blueprint.Descriptors.Set(DescriptorStore.RequestFor(DescriptorCode.HidReport, 0, owner.Number), descriptor.Bytes);
        }
    }

    /// <summary>The one device, or one made up around loose configurations; null for anything else.</summary>
    private static DeviceDescriptor? TreeOf(IReadOnlyList<Descriptor> roots, InputSet source)
    {
        if (roots is [DeviceDescriptor { ByteCount: DeviceDescriptor.Size } device])
        {
            return device.Configurations is [{ ByteCount: >= ConfigurationDescriptor.HeaderSize }, ..] ? device : null;
        }

        var configurations = roots is [ConfigurationSet set] ? set.Configurations.Where(known => !known.IsOtherSpeed).ToList() : [];
        if (configurations is not [{ Interfaces.Count: > 0 }, ..])
        {
            return null;
        }

        var madeUp = MadeUpDescriptors.DeviceOf(source, configurations.Count);
        return MadeUpDescriptors.Device(madeUp, [.. configurations.Select(known => known.Bytes)]);
    }

    private static UsbException NotOneDevice(IReadOnlyList<Descriptor> roots, List<DescriptorPart> parts)
    {
        if (roots.OfType<DeviceDescriptor>().Count() > 1)
        {
            return new(UsbError.InvalidData, "The descriptors are those of several devices. Give those of one.");
        }

        byte[] bytes = [.. parts.SelectMany(part => part.Bytes)];
        var subject = bytes.Length == 0 ? "The input holds" : $"The bytes, which begin with {Hex.Format(bytes, 8)}, hold";
        return new(UsbError.InvalidData, $"{subject} no configuration to clone. "
            + "Give the device descriptor followed by its configurations, or a recording with -Capture; "
            + "ConvertFrom-LpcDescriptor shows what you have.");
    }

    private static void AddOtherSpeedsAndBos(DescriptorStore store, IEnumerable<Descriptor> parts)
    {
        // Firmware sends the configuration that it keeps for another speed with the type of one.
        var answers = parts.Select(part => part is ConfigurationDescriptor { IsOtherSpeed: true }
            ? [part.ByteAt(0), DescriptorCode.OtherSpeedConfiguration, .. part.Bytes.Skip(2)]
            : part.Bytes);
        var kinds = answers
            .GroupBy(answer => answer.ByteAt(1))
            .Where(kind => kind.Key is DescriptorCode.DeviceQualifier or DescriptorCode.OtherSpeedConfiguration or DescriptorCode.Bos);
        foreach (var kind in kinds)
        {
            byte index = 0;
            foreach (var answer in kind.Take(byte.MaxValue))
            {
                store.Add(DescriptorStore.RequestFor(kind.Key, index++), answer);
            }
        }
    }

    /// <summary>The strings that follow the list of languages with no byte between. A linker puts separate arrays in any order.</summary>
    private static List<StringDescriptor> TableIn(List<StringDescriptor> strings)
    {
        var rest = strings.SkipWhile(text => text.LanguageIds.Count == 0).ToList();
        var table = rest
            .TakeWhile((text, index) => index == 0 || text.ImageAddress == rest[index - 1].ImageAddress + rest[index - 1].ByteCount)
            .ToList();
        return table.Count > 1 && table.Count == strings.Count ? table : [];
    }

    // Most stacks number their strings in order. Keil's uses each one's offset in the table as its index.
    private static void AddStrings(DescriptorStore store, DeviceDescriptor tree, List<StringDescriptor> strings)
    {
        var first = strings is [{ Text: null }, ..] ? 0 : 1;
        var offsets = strings.Select((_, position) => strings.Take(position).Sum(text => text.ByteCount)).Take(byte.MaxValue).ToList();
        var named = new[] { tree.ManufacturerIndex, tree.ProductIndex, tree.SerialNumberIndex }.Where(index => index != 0).ToList();
        var isByOffset = named.Exists(index => index >= strings.Count + first) && named.TrueForAll(index => offsets.Contains(index));
        var language = first == 0 ? strings[0].WordAt(2) : DescriptorStore.English;
        for (var position = 0; position < offsets.Count; position++)
        {
            if ((isByOffset ? offsets[position] : position + first) is <= byte.MaxValue and var index)
            {
                var request = DescriptorStore.RequestFor(DescriptorCode.String, (byte)index, index == 0 ? (ushort)0 : language);
                store.Add(request, strings[position].Bytes);
            }
        }
    }
}
