namespace LpcUsb.Descriptors;

/// <summary>Turns untrusted bytes into a descriptor tree, keeping what can be read of damaged ones.</summary>
internal static class DescriptorParser
{
    /// <summary>Reads the sysfs layout: a device descriptor, then each whole configuration.</summary>
    public static DeviceDescriptor ParseDevice(byte[] bytes)
    {
        var reader = new TreeReader();
        var source = new DescriptorSource(bytes, 0, DescriptorNames.None);
        var device = reader.ReadDevice(source.Slice(0, DeviceDescriptor.Size));
        reader.ReadSequence(source, DeviceDescriptor.Size);
        reader.Finish();
        return device;
    }

    /// <summary>Reads descriptors as a device answers them, one request each.</summary>
    public static DeviceDescriptor ParseDevice(byte[] device, IEnumerable<byte[]> configurations) =>
        ParseDevice(device, configurations, DescriptorNames.None);

    /// <inheritdoc cref="ParseDevice(byte[], IEnumerable{byte[]})"/>
    public static DeviceDescriptor ParseDevice(byte[] device, IEnumerable<byte[]> configurations, DescriptorNames names)
    {
        var reader = new TreeReader();
        var root = reader.ReadDevice(new([.. device], 0, names));
        var offset = device.Length;
        foreach (var configuration in configurations)
        {
            reader.ReadConfiguration(new([.. configuration], offset, names));
            offset += configuration.Length;
        }

        reader.Finish();
        return root;
    }

    public static ConfigurationDescriptor ParseConfiguration(byte[] bytes)
    {
        var reader = new TreeReader();
        var configuration = reader.ReadConfiguration(new([.. bytes], 0, DescriptorNames.None));
        reader.Finish();
        return configuration;
    }

    /// <summary>Reads a string descriptor as a device answered it.</summary>
    public static StringDescriptor ParseString(byte[] bytes, byte index, ushort languageId)
    {
        var damage = new FindingList();
        var length = Math.Max(2, (int)bytes.ByteAt(0));
        var source = new DescriptorSource(bytes, 0, DescriptorNames.None).Slice(0, length);
        damage.CheckWhole(source, length, "String");
        return new(source, listsLanguages: index == 0)
        {
            Index = index,
            LanguageId = index == 0 ? null : languageId,
            Warnings = damage.ToList(),
        };
    }

    /// <summary>Reads a device's answer to one request as one node, which keeps every byte even if they make no sense.</summary>
    public static Descriptor ParseReply(byte[] bytes, DescriptorNames names)
    {
        var reader = new TreeReader();
        var source = new DescriptorSource([.. bytes], 0, names);
        reader.ReadSequence(source, 0);
        if (reader.Finish() is [var only] && only.ByteCount == bytes.Length)
        {
            return only;
        }

        var damage = new FindingList();
        damage.Add(Rules.DescriptorLength, 0, $"The answer of {bytes.Length} bytes is not one descriptor");
        return new GeneralDescriptor(source, StandardLayouts.Unreadable) { Warnings = damage.ToList() };
    }

    /// <summary>
    /// Reads whatever descriptors the bytes hold, in any order. There is one root for each device, or else for each descriptor.
    /// </summary>
    public static IReadOnlyList<Descriptor> Parse(byte[] bytes, DescriptorNames names)
    {
        var reader = new TreeReader();
        var source = new DescriptorSource(bytes, 0, names);
        reader.ReadSequence(source, 0);
        reader.GroupLooseConfigurations(source);
        return reader.Finish();
    }

    /// <summary>As <see cref="Parse"/> does for the parts joined, but no descriptor reaches from one part into the next.</summary>
    public static IReadOnlyList<Descriptor> ParseEach(IReadOnlyList<byte[]> parts, DescriptorNames names)
    {
        var reader = new TreeReader();
        var offset = 0;
        foreach (var part in parts)
        {
            reader.ReadSequence(new(part, offset, names), 0);
            offset += part.Length;
        }

        reader.GroupLooseConfigurations(new([.. parts.SelectMany(part => part)], 0, names));
        return reader.Finish();
    }
}
