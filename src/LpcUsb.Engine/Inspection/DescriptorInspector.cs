using LpcUsb.Classes;
using LpcUsb.Classes.Hid;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Urbs;

namespace LpcUsb.Inspection;

/// <summary>Asks a device for any of its descriptors, and decodes them with the strings that they refer to.</summary>
internal sealed class DescriptorInspector(UsbDevice device, int timeoutMilliseconds, CallContext call)
{
    /// <summary>The language of the strings; by default English, or else the device's first.</summary>
    public ushort? LanguageId { get; init; }

    /// <summary>False saves the requests for strings, when only the bytes are wanted.</summary>
    public bool ReadsStrings { get; init; } = true;

    private DescriptorReader Reader => new(device.OpenSession(call), call, timeoutMilliseconds);

    /// <summary>The fields beneath a node that refer to a string, the first for each index.</summary>
    public static IEnumerable<DescriptorField> StringReferences(Descriptor root) => root.Walk().SelectMany(node => node.Fields)
        .Where(field => field is { IsStringIndex: true, Value: not 0 }).GroupBy(field => field.Value).Select(same => same.First());

    /// <summary>The device with its configurations; from the system's copy if it may not be opened.</summary>
    public DeviceDescriptor ReadTree() => WithNames(device.OpenOrCached(_ => Reader.ReadTree(), cached => cached, call));

    /// <summary>
    /// Each result is a <see cref="Descriptor"/> or a <see cref="ReportDescriptor"/>.
    /// With no index or interface, all of the kind are read.
    /// </summary>
    public IEnumerable<object> Read(DescriptorKind kind, byte? index, byte? interfaceNumber) =>
        ReadKind(kind, index, interfaceNumber).Select(device.Whole.Adopt);

    public Descriptor ReadQualifier() => Decode(Explain(
        () => Reader.Read(DescriptorCode.DeviceQualifier, 0, StandardLayouts.Qualifier.Size),
        "device qualifier", "Only a device that can run at high speed has one"));

    public Descriptor ReadBos() => Decode(Explain(
        () => ReadWhole(DescriptorCode.Bos, 0, BosDescriptor.HeaderSize), "BOS", "Only a device whose bcdUSB is 2.01 or more has one"));

    /// <summary>From the system's copy if a driver holds the interface or the device may not be opened.</summary>
    public ReportDescriptor ReadReportDescriptor(InterfaceDescriptor setting)
    {
        try
        {
            return HidInterface.ReadDescriptor(Reader, setting);
        }
        catch (UsbException failure) when (failure.Error is UsbError.Busy or UsbError.AccessDenied
            && device.Entry.ReadReportDescriptors().TryGetValue(setting.Number, out var cached))
        {
            return ReportDescriptorParser.Parse(cached, setting.Number);
        }
    }

    private static IEnumerable<byte> StringIndices(Descriptor root) => StringReferences(root).Select(field => (byte)(int)field.Value);

    private IEnumerable<object> ReadKind(DescriptorKind kind, byte? index, byte? interfaceNumber) => kind switch
    {
        DescriptorKind.Device => [ReadDevice()],
        DescriptorKind.Configuration => ReadConfigurations(index),
        DescriptorKind.String => ReadStrings(index),
        DescriptorKind.DeviceQualifier => [ReadQualifier()],
        DescriptorKind.OtherSpeedConfiguration => ReadOtherSpeed(index),
        DescriptorKind.Bos => [ReadBos()],
        DescriptorKind.Hid => HidInterface.Find(device, interfaceNumber, call).Select(HidDescriptorOf),
        DescriptorKind.HidReport => HidInterface.Find(device, interfaceNumber, call).Select(ReadReportDescriptor),
        DescriptorKind.Hub => [ReadHub()],
        DescriptorKind.MicrosoftOs10 => ReadMicrosoftOs10(interfaceNumber),
        _ => ReadMicrosoftOs20(),
    };

    private DeviceDescriptor ReadDevice()
    {
        var bytes = device.OpenOrCached(_ => Reader.ReadDevice(), cached => cached.Bytes, call);
        return WithNames(DescriptorParser.ParseDevice(bytes));
    }

    private HidDescriptor HidDescriptorOf(InterfaceDescriptor setting) => setting.Hid ?? throw new UsbException(UsbError.InvalidData,
        $"{setting} of {device.Label} has no HID descriptor. Test-LpcDevice says how to correct the firmware.");

    private DeviceDescriptor WithNames(DeviceDescriptor bare)
    {
        var names = NamesFor(bare);
        if (names.Strings.Count == 0 && LanguageId is null && device.Entry.Names is { } cached)
        {
            (byte Index, string? Text)[] known =
            [
                (bare.ManufacturerIndex, cached.Manufacturer),
                (bare.ProductIndex, cached.Product),
                (bare.SerialNumberIndex, cached.SerialNumber),
            ];
            var byIndex = known.Where(name => name is (not 0, not null)).GroupBy(name => name.Index);
            names = names with { Strings = byIndex.ToDictionary(same => same.Key, same => same.First().Text!) };
        }

        var configurations = bare.Children.Select(configuration => configuration.Bytes);
        return device.Whole.Adopt(DescriptorParser.ParseDevice(bare.Bytes, configurations, names));
    }

    private DescriptorNames NamesFor(Descriptor bare)
    {
        var names = new DescriptorNames { Registry = UsbIds.System.Find };
        try
        {
            return ReadsStrings && device.IsOpen ? names with { Strings = Reader.ReadStrings(StringIndices(bare), LanguageId) } : names;
        }
        catch (UsbException failure) when (failure.Error is UsbError.Timeout or UsbError.Overflow or UsbError.IoError)
        {
            // Faulty strings must not hide the descriptors; Test-LpcDevice reports them.
            return names;
        }
    }

    private Descriptor Decode(byte[] reply) =>
        DescriptorParser.ParseReply(reply, NamesFor(DescriptorParser.ParseReply(reply, DescriptorNames.None)));

    private IEnumerable<ConfigurationDescriptor> ReadConfigurations(byte? index)
    {
        var tree = ReadTree();
        foreach (var configuration in tree.Configurations)
        {
            var start = configuration.Offset;
            var end = configuration.Offset + configuration.ByteCount;
            configuration.Warnings = [.. tree.Warnings.Where(warning => warning.Offset >= start && warning.Offset < end)];
        }

        return index is not { } chosen ? tree.Configurations
            : chosen < tree.Configurations.Count ? [tree.Configurations[chosen]]
            : throw new UsbException(UsbError.InvalidData,
                $"{device.Label} has no configuration at index {index}. -Index counts from 0, and there are {tree.Configurations.Count}.");
    }

    private IEnumerable<StringDescriptor> ReadStrings(byte? index)
    {
        List<byte> indices = index is { } one ? [one] : [.. StringIndices(Reader.ReadTree())];
        var language = indices.TrueForAll(each => each == 0) ? (ushort)0 : LanguageId ?? Reader.ReadLanguage();
        UsbException? refusal = null;
        foreach (var each in indices)
        {
            StringDescriptor? text = null;
            try
            {
                text = Explain(() => Reader.ReadString(each, language), $"string {each} in language 0x{language:X4}",
                    "-Index 0 lists its languages, and Test-LpcDevice its missing strings");
            }
            catch (UsbException failure) when (failure.Error == UsbError.Stall)
            {
                // The strings after a missing one are still worth having.
                refusal ??= failure;
            }

            if (text is not null)
            {
                yield return text;
            }
        }

        if (refusal is not null)
        {
            throw refusal;
        }
    }

    private IEnumerable<Descriptor> ReadOtherSpeed(byte? index) =>
        Enumerable.Range(index ?? 0, index is null ? ReadQualifier().ByteAt(8) : 1)
            .Select(each => Decode(ReadWhole(DescriptorCode.OtherSpeedConfiguration, (byte)each, ConfigurationDescriptor.HeaderSize)));

    private Descriptor ReadHub()
    {
        var hub = DescriptorParser.ParseDevice(Reader.ReadDevice());
        if (hub.Class != UsbClass.Hub)
        {
            throw new UsbException(UsbError.NotSupported, $"{device.Label} is not a hub. Choose another device, or another -Type.");
        }

        return Decode(new HubRequests(device.OpenSession(call), call, timeoutMilliseconds).ReadDescriptor(hub.UsbVersion >= 0x0300));
    }

    /// <summary>Vendor requests can mean anything, so these are sent only with the code that the device itself names for them.</summary>
    private IEnumerable<Descriptor> ReadMicrosoftOs10(byte? interfaceNumber)
    {
        const string What = "Microsoft OS 1.0 descriptors", Advice = "Try -Type MicrosoftOs20";
        var signature = Explain(
            () => Reader.Read(DescriptorCode.String, MicrosoftParser.OsStringIndex, MicrosoftLayouts.OsString.Size), What, Advice);
        yield return MicrosoftParser.IsOsString(signature) ? Decode(signature) : throw Lacks(What, Advice);

        var code = signature.ByteAt(16);
        if (ReadFeature(code, RequestRecipient.Device, 0, MicrosoftParser.CompatibleIdsIndex, MicrosoftLayouts.CompatibleIds) is { } ids)
        {
            yield return ids;
        }

        // Windows puts the interface in the low byte of wValue, whatever its documentation says, and firmware follows Windows.
        var numbers = interfaceNumber is { } one
            ? [one]
            : device.Whole.GetConfiguration(call)?.Interfaces.Select(setting => setting.Number).Distinct() ?? [];
        foreach (var number in numbers)
        {
            var properties = ReadFeature(
                code, RequestRecipient.Interface, number, MicrosoftParser.PropertiesIndex, MicrosoftLayouts.Properties);
            if (properties is not null)
            {
                yield return properties;
            }
        }
    }

    private Descriptor? ReadFeature(byte vendorCode, RequestRecipient recipient, byte interfaceNumber, ushort feature, Layout layout)
    {
        byte[] AskFor(int length) => Ask(RequestType.Vendor, recipient, vendorCode, interfaceNumber, feature, length);
        try
        {
            var header = AskFor(layout.Size);
            return Decode(header.WordAt(0) > header.Length ? AskFor(header.WordAt(0)) : header);
        }
        catch (UsbException failure) when (failure.Error == UsbError.Stall)
        {
            // Each feature is optional.
            return null;
        }
    }

    private IEnumerable<Descriptor> ReadMicrosoftOs20()
    {
        var capability = ReadBos().Children.OfType<GeneralDescriptor>()
            .FirstOrDefault(node => node.Layout == CapabilityLayouts.MicrosoftOs20 && node.ByteCount >= node.Layout.Size)
            ?? throw Lacks("Microsoft OS 2.0 capability in its BOS", "Try -Type MicrosoftOs10");
        var (length, vendorCode) = MicrosoftParser.SetsIn(capability).Last();
        return [Decode(Ask(RequestType.Vendor, RequestRecipient.Device, vendorCode, 0, MicrosoftParser.DescriptorSetIndex, length))];
    }

    /// <summary>The header first, to learn wTotalLength.</summary>
    private byte[] ReadWhole(byte type, byte index, int headerSize)
    {
        var header = Reader.Read(type, index, headerSize);
        return header.WordAt(2) > header.Length ? Reader.Read(type, index, header.WordAt(2)) : header;
    }

    private byte[] Ask(RequestType type, RequestRecipient recipient, byte request, ushort value, ushort index, int length)
    {
        var asked = (ushort)Math.Min(length, ControlPipe.LongestData);
        var setup = new SetupPacket(Direction.In, type, recipient, request, value, index, asked);
        return device.Whole.Control(setup, null, timeoutMilliseconds, call).Data;
    }

    private T Explain<T>(Func<T> read, string what, string advice)
    {
        try
        {
            return read();
        }
        catch (UsbException failure) when (failure.Error == UsbError.Stall)
        {
            var message = $"{device.Label} stalled the request, so it has no {what} or will not give that now. {advice}.";
            throw new UsbException(UsbError.Stall, message, failure) { Target = failure.Target };
        }
    }

    private UsbException Lacks(string what, string advice) => new(UsbError.NotSupported, $"{device.Label} has no {what}. {advice}.");
}
