using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>Asks an open device for its descriptors, as a driver does.</summary>
internal sealed class DescriptorReader(
    DeviceSession session, CallContext call, int timeoutMilliseconds = ControlPipe.StandardTimeoutMilliseconds)
{
    // Far above real use: Linux ignores configurations past the eighth.
    private const int MostConfigurations = 32;
    private const int VendorIdAt = 8, ProductIdAt = 10;

    public byte[] Read(
        byte type, byte index, int length, ushort languageOrInterface = 0, RequestRecipient recipient = RequestRecipient.Device)
    {
        var asked = (ushort)Math.Min(length, ControlPipe.LongestData);
        var setup = StandardRequests.ForDescriptor(recipient, type, index, languageOrInterface, asked);
        var answer = session.Control.Transfer(setup, null, timeoutMilliseconds, call).Data;
        if (type is DescriptorCode.DeviceQualifier or DescriptorCode.Bos)
        {
            session.Entry.NoteDescriptor(answer);
        }

        return answer;
    }

    public byte[] ReadDevice()
    {
        var bytes = Require(Read(DescriptorCode.Device, 0, DeviceDescriptor.Size), DeviceDescriptor.Size, "device");
        var listedAs = session.Entry.ToString();
        if (session.Entry.CorrectIds(bytes.WordAt(VendorIdAt), bytes.WordAt(ProductIdAt)))
        {
            DeviceChanges.Note();
            call.Warn($"The device that was listed as {listedAs} says that it is {session.Entry}, and goes by those ids from now on. "
                + "Check that it is the one you meant, and export it again so that its server lists it rightly.");
        }

        return bytes;
    }

    /// <summary>The 9-byte header first, to learn wTotalLength, then the whole.</summary>
    public byte[] ReadConfiguration(byte index)
    {
        var header = Require(ReadConfigurationHeader(index), ConfigurationDescriptor.HeaderSize, "configuration");
        var totalLength = header[2] | (header[3] << 8);

        // Some cameras have more than one request can carry; the system read it all when they enumerated.
        if ((totalLength > ControlPipe.LongestData || session.Entry.Capabilities.PrefersCachedDescriptors)
            && session.Entry.ReadCachedDescriptors() is { } cached
            && DescriptorParser.ParseDevice(cached).Configurations.ElementAtOrDefault(index) is { } whole)
        {
            return whole.Bytes;
        }

        return totalLength <= header.Length
            ? header.Slice(0, Math.Max(totalLength, ConfigurationDescriptor.HeaderSize))
            : Require(Read(DescriptorCode.Configuration, index, totalLength), ConfigurationDescriptor.HeaderSize, "configuration");
    }

    /// <summary>As systems do, it keeps the configurations before one that the device announces and does not give.</summary>
    public DeviceDescriptor ReadTree()
    {
        var device = ReadDevice();
        var announced = device[DeviceDescriptor.Size - 1];
        var configurations = new List<byte[]>();
        try
        {
            while (configurations.Count < Math.Min(Math.Max(1, (int)announced), MostConfigurations))
            {
                configurations.Add(ReadConfiguration((byte)configurations.Count));
            }
        }
        catch (UsbException failure) when (IsFirmwareFault(failure) && (configurations.Count > 0 || announced == 0))
        {
        }

        if (configurations.Count != Math.Min((int)announced, MostConfigurations))
        {
            Forgive($"announces {announced} configurations but gives {configurations.Count}", "LpcUsb uses what it gives");
        }

        return new DevicePart(session.Device).Adopt(DescriptorParser.ParseDevice(device, configurations));
    }

    public StringDescriptor ReadString(byte index, ushort language) =>
        DescriptorParser.ParseString(ReadStringBytes(index, language), index, language);

    /// <summary>English if the device offers it or has no list of languages, else its first language.</summary>
    public ushort ReadLanguage()
    {
        try
        {
            if (ReadString(0, 0).LanguageIds is [var first, ..] languages)
            {
                return languages.Contains(DescriptorStore.English) ? DescriptorStore.English : first;
            }
        }
        catch (UsbException failure) when (IsFirmwareFault(failure))
        {
        }

        Forgive("gives no list of languages (string 0)", "its strings are asked for in English");
        return DescriptorStore.English;
    }

    /// <summary>
    /// The strings that the device has among these. One that it refuses is left out; after one that it leaves unanswered, the
    /// rest are too.
    /// </summary>
    public Dictionary<byte, string> ReadStrings(IEnumerable<byte> indices, ushort? language = null)
    {
        var strings = new Dictionary<byte, string>();
        foreach (var index in indices.Where(index => index != 0).Distinct())
        {
            try
            {
                if (ReadString(index, language ??= ReadLanguage()) is { Bytes: [_, DescriptorCode.String, ..], Text: { } text })
                {
                    strings[index] = text.TrimEnd('\0');
                }
            }
            catch (UsbException failure) when (failure.Error is UsbError.Stall or UsbError.Overflow or UsbError.NotSupported)
            {
            }
            catch (UsbException failure) when (IsFirmwareFault(failure) && strings.Count > 0)
            {
                Forgive($"does not answer the request for string {index}", "that string and those after it are left out");
                break;
            }
        }

        return strings;
    }

    public DeviceNames ReadNames()
    {
        var bare = DescriptorParser.ParseDevice(ReadDevice());
        var names = new DescriptorNames { Strings = ReadStrings([bare.ManufacturerIndex, bare.ProductIndex, bare.SerialNumberIndex]) };
        return new DeviceNames(
            names.StringAt(bare.ManufacturerIndex), names.StringAt(bare.ProductIndex), names.StringAt(bare.SerialNumberIndex));
    }

    private static bool IsFirmwareFault(UsbException failure) =>
        failure.Error is UsbError.Stall or UsbError.Timeout or UsbError.Overflow or UsbError.IoError or UsbError.InvalidData;

    // Windows begins by asking for 255 bytes, so firmware that was only tried there may not manage the header alone.
    private byte[] ReadConfigurationHeader(byte index)
    {
        try
        {
            return Read(DescriptorCode.Configuration, index, ConfigurationDescriptor.HeaderSize);
        }
        catch (UsbException failure) when (failure.Error is UsbError.Stall or UsbError.Overflow)
        {
            var bytes = Read(DescriptorCode.Configuration, index, byte.MaxValue);
            Forgive("fails a request for the header of a configuration", "it was asked for 255 bytes instead");
            return bytes;
        }
    }

    // Linux's way with firmware that cannot send less than was asked for: it asks for the length, and then for just that.
    private byte[] ReadStringBytes(byte index, ushort language)
    {
        try
        {
            return Read(DescriptorCode.String, index, byte.MaxValue, language);
        }
        catch (UsbException failure) when (failure.Error is UsbError.Stall or UsbError.Overflow)
        {
            var bytes = Read(DescriptorCode.String, index, Read(DescriptorCode.String, index, 2, language).ByteAt(0), language);
            Forgive("fails a request for 255 bytes of a string", "it was asked for the exact length instead");
            return bytes;
        }
    }

    private void Forgive(string fault, string remedy) =>
        call.Warn($"{session.Device.Label} {fault}, so {remedy}. Test-LpcDevice says how to correct the firmware.");

    private byte[] Require(byte[] bytes, int length, string kind) => bytes.Length >= length
        ? bytes
        : throw new UsbException(UsbError.InvalidData,
            $"{session.Device.Label} sent {bytes.Length} bytes of its {kind} descriptor, which has at least {length}. "
            + "Try Reset-LpcDevice, or correct the firmware.");
}
