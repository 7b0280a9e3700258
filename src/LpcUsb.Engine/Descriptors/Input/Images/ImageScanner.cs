namespace LpcUsb.Descriptors;

/// <summary>
/// Finds descriptors in memory by their structure. It asks enough of each that chance does not pass, and no more, so that the
/// faults of a real one are still there for the checks to find.
/// </summary>
internal sealed class ImageScanner(CancellationToken cancellation)
{
    /// <summary>Large firmware has about a hundred.</summary>
    public const int MostDescriptors = 4096;

    /// <summary>Large firmware has a few thousand bytes of them.</summary>
    private const int MostFoundBytes = 1024 * 1024;

    private const int MostInterfaces = 32, MostConfigurations = 8, QualifierSize = 10;

    private readonly List<DescriptorPart> found = [];
    private readonly HashSet<int> reportLengths = [];
    private int tried;
    private int foundBytes;

    public static List<DescriptorPart> Scan(byte[] bytes, long address, CancellationToken cancellation = default) =>
        Scan([(address, bytes)], cancellation);

    /// <summary>In the order of their addresses. Memory that has none as it stands is read as each kind of PIC reads it.</summary>
    public static List<DescriptorPart> Scan(IReadOnlyList<(long Address, byte[] Bytes)> runs, CancellationToken cancellation = default)
    {
        var found = ScanBytes(runs.Select(run => new DescriptorPart(run.Bytes) { Address = run.Address }), cancellation);
        foreach (var processor in new[] { PicWords.Pic16, PicWords.Pic24 })
        {
            if (found.Count == 0)
            {
                found = ScanBytes(processor.SelectMany(words => words.DataIn(runs)), cancellation);
            }
        }

        return found;
    }

    private static List<DescriptorPart> ScanBytes(IEnumerable<DescriptorPart> runs, CancellationToken cancellation)
    {
        var scanner = new ImageScanner(cancellation);
        scanner.Pass(runs, scanner.MainLength, isReport: false);

        // A table of small numbers can pass for a device descriptor, so an unusual one counts only as a configuration's sole device.
        var devices = scanner.found.FindAll(part => part.Bytes[1] == DescriptorCode.Device);
        if (devices.Count == scanner.found.Count || devices.Exists(part => IsUsualDevice(part.Bytes)))
        {
            scanner.found.RemoveAll(part => part.Bytes[1] == DescriptorCode.Device && !IsUsualDevice(part.Bytes));
        }

        // The smaller descriptors are too easily met by chance to count on their own.
        if (scanner.found.Count > 0)
        {
            scanner.Pass(runs, SmallLength, isReport: false);
        }

        scanner.Pass(runs, scanner.ReportLength, isReport: true);
        return [.. scanner.found.OrderBy(part => part.Address)];
    }

    /// <summary>Also 0x0111, which is no version of USB: a descriptor with that mistake must still be found.</summary>
    public static bool IsVersion(int bcd) =>
        bcd is 0x0100 or 0x0101 or 0x0110 or 0x0111 or 0x0200 or 0x0201 or 0x0210 or 0x0211 or 0x0250 or 0x0300 or 0x0310 or 0x0320;

    /// <summary>The fields that a device descriptor and a qualifier share.</summary>
    private static bool HasDeviceFields(byte[] bytes, int at)
    {
        var version = bytes.WordAt(at + 2);
        var code = bytes[at + 4];
        var packetSize = bytes[at + 7];
        return IsVersion(version) && (code == 0 || UsbClass.NameOf(code) is not null)
            && (packetSize is 8 or 16 or 32 or 64 || (packetSize == 9 && version >= 0x0300));
    }

    private static bool IsDevice(byte[] bytes, int at) => at + DeviceDescriptor.Size <= bytes.Length && HasDeviceFields(bytes, at)
        && bytes[at + 17] is >= 1 and <= MostConfigurations && (bytes[at + 4] != 0 || bytes[at + 5] <= 2)
        && (bytes.WordAt(at + 8) != 0 || bytes[at + 14] != bytes[at + 15]);

    private static bool IsUsualDevice(byte[] bytes)
    {
        var strings = bytes.Slice(14, 3).Where(index => index != 0).ToList();
        var isUsualClass = (bytes[4], bytes[5], bytes[6])
            is (0, 0, 0) or (UsbClass.Communications, 0 or 2, 0 or 1) or (UsbClass.Hub, 0, <= 3)
            or (UsbClass.Hid or UsbClass.MassStorage or 0x11, 0, 0) or ( >= 0xDC, _, _);
        return bytes[17] <= 4 && strings.Distinct().Count() == strings.Count && isUsualClass;
    }

    /// <summary>A header whose first interface follows, after at most an OTG descriptor and an association.</summary>
    private static bool IsConfiguration(byte[] bytes, int at)
    {
        var first = at + ConfigurationDescriptor.HeaderSize;
        first += (bytes.ByteAt(first), bytes.ByteAt(first + 1)) is (3 or 5, DescriptorCode.Otg) ? bytes[first] : 0;
        first += (bytes.ByteAt(first), bytes.ByteAt(first + 1)) is (8, DescriptorCode.InterfaceAssociation) ? bytes[first] : 0;
        return first + InterfaceDescriptor.Size <= bytes.Length
            && (bytes[first], bytes[first + 1]) is (InterfaceDescriptor.Size, DescriptorCode.Interface)
            && bytes[at + 4] is >= 1 and <= MostInterfaces && bytes[first + 2] < MostInterfaces && bytes[first + 3] <= 1
            && bytes[first + 4] <= 30
            && (bytes[at + 7] >= 0x80 || (bytes[at + 7] & 0x1F) == 0);
    }

    /// <summary>Whether this is certainly a descriptor of a configuration, whatever wTotalLength says.</summary>
    private static bool IsMember(byte[] bytes, int at) =>
        (bytes[at], bytes[at + 1]) is (InterfaceDescriptor.Size, DescriptorCode.Interface)
        or (7 or 9, DescriptorCode.Endpoint) or (8, DescriptorCode.InterfaceAssociation) or (6, DescriptorCode.EndpointCompanion)
        or ( >= 3, DescriptorCode.Functional or DescriptorCode.ClassInterface or DescriptorCode.ClassEndpoint);

    private static int SmallLength(byte[] bytes, int at) => bytes[at + 1] switch
    {
        DescriptorCode.String => StringLength(bytes, at),
        DescriptorCode.DeviceQualifier when bytes[at] == QualifierSize && at + QualifierSize <= bytes.Length && HasDeviceFields(bytes, at)
            && bytes.WordAt(at + 2) >= 0x0200 && bytes[at + 8] <= MostConfigurations && bytes[at + 9] == 0 => QualifierSize,
        DescriptorCode.Bos when bytes[at] == BosDescriptor.HeaderSize => BosLength(bytes, at),
        _ => 0,
    };

    private static int BosLength(byte[] bytes, int start)
    {
        var end = start + BosDescriptor.HeaderSize;
        var count = bytes.ByteAt(start + 4);
        for (var index = 0; index < count; index++, end += bytes[end])
        {
            if (bytes.ByteAt(end) < 3 || bytes.ByteAt(end + 1) != DescriptorCode.DeviceCapability)
            {
                return 0;
            }
        }

        return count > 0 && end <= bytes.Length && end - start == bytes.WordAt(start + 2) ? end - start : 0;
    }

    /// <summary>The list with US English alone, or Latin text that ends where its length says.</summary>
    private static int StringLength(byte[] bytes, int at)
    {
        static bool IsLatin(int unit) => unit is (>= 0x20 and < 0x7F) or (>= 0xA0 and <= 0xFF) or 0x2122;
        var length = bytes[at];
        if (length % 2 == 1 || at + length > bytes.Length || length < 8)
        {
            return length == 4 && bytes.WordAt(at + 2) == 0x0409 ? length : 0;
        }

        var units = Enumerable.Range(1, (length / 2) - 1).Select(unit => (int)bytes.WordAt(at + (2 * unit)));
        var text = units.TakeWhile(IsLatin).ToList();
        var isWhole = text.Count >= 3 && units.Skip(text.Count).All(unit => unit == 0)
            && text.Count(unit => unit > 0x7F) <= text.Count / 4;
        var goesOn = IsLatin(bytes.WordAt(at + length)) && IsLatin(bytes.WordAt(at + length + 2));
        return isWhole && !goesOn ? length : 0;
    }

    /// <summary>Takes what <paramref name="lengthAt"/> finds outside all that earlier passes took.</summary>
    private void Pass(IEnumerable<DescriptorPart> runs, Func<byte[], int, int> lengthAt, bool isReport)
    {
        var taken = found.ToLookup(part => part.Address!.Value);
        DescriptorPart? TakenAt(long address, byte length, byte type) => taken.Contains(address)
            ? taken[address].FirstOrDefault(part => part.Bytes[0] == length && part.Bytes[1] == type)
            : null;

        foreach (var run in runs.Until(cancellation))
        {
            var bytes = run.Bytes;
            for (var at = 0; at + 1 < bytes.Length; at++)
            {
                // Erased and empty memory is most of many images.
                if (bytes[at] is 0 or 0xFF)
                {
                    continue;
                }

                cancellation.ThrowIfCancellationRequested();
                if (bytes[at + 1] <= DescriptorCode.Bos && TakenAt(run.AddressOf(at)!.Value, bytes[at], bytes[at + 1]) is { } earlier)
                {
                    at += earlier.Bytes.Length - 1;
                }
                else if (lengthAt(bytes, at) is > 0 and var length)
                {
                    Keep(run with { Bytes = bytes.Slice(at, length), Address = run.AddressOf(at), IsReport = isReport });
                    at += length - 1;
                }
            }
        }
    }

    private int MainLength(byte[] bytes, int at) => (bytes[at], bytes[at + 1]) switch
    {
        (DeviceDescriptor.Size, DescriptorCode.Device) when IsDevice(bytes, at) => DeviceDescriptor.Size,
        (ConfigurationDescriptor.HeaderSize, DescriptorCode.Configuration or DescriptorCode.OtherSpeedConfiguration)
            when IsConfiguration(bytes, at) => TryConfiguration(bytes, at),
        _ => 0,
    };

    /// <summary>One whose bmAttributes lacks its top bit is taken only if wTotalLength is right.</summary>
    private int TryConfiguration(byte[] bytes, int at)
    {
        var length = ConfigurationLength(bytes, at);
        if (length > 0 && (bytes[at + 7] >= 0x80 || length == bytes.WordAt(at + 2)))
        {
            return length;
        }

        // The walk may have covered 64 KiB, so a miss counts as a find does.
        Count();
        return 0;
    }

    /// <summary>
    /// Goes past wTotalLength while interfaces or endpoints are still owed, and stops short of it where the descriptors do.
    /// </summary>
    private int ConfigurationLength(byte[] bytes, int start)
    {
        var declaredEnd = start + bytes.WordAt(start + 2);
        var end = start + ConfigurationDescriptor.HeaderSize;
        var certainEnd = 0;
        var interfacesOwed = (int)bytes[start + 4];
        var endpointsOwed = 0;
        while (end + 1 < bytes.Length && bytes[end] >= 2 && end + bytes[end] <= Math.Min(bytes.Length, start + ushort.MaxValue))
        {
            var type = bytes[end + 1];
            var isOwed = interfacesOwed > 0 || endpointsOwed > 0;
            var isForeign = type is < DescriptorCode.Interface
                or DescriptorCode.DeviceQualifier or DescriptorCode.OtherSpeedConfiguration or DescriptorCode.Bos;
            var belongs = end + bytes[end] <= declaredEnd ? !isForeign : IsMember(bytes, end) && (isOwed || end != declaredEnd);
            if (!belongs)
            {
                break;
            }

            if (type == DescriptorCode.Interface)
            {
                interfacesOwed = interfacesOwed - (bytes.ByteAt(end + 3) == 0 ? 1 : 0);
                endpointsOwed = bytes.ByteAt(end + 4);
            }
            else if (type == DescriptorCode.Functional && bytes.ByteAt(end + 6) == DescriptorCode.HidReport)
            {
                reportLengths.Add(bytes.WordAt(end + 7));
            }

            endpointsOwed -= type == DescriptorCode.Endpoint ? 1 : 0;
            certainEnd = IsMember(bytes, end) ? end + bytes[end] : certainEnd;
            end += bytes[end];
        }

        return Math.Max(0, (end == declaredEnd ? end : certainEnd) - start);
    }

    private int ReportLength(byte[] bytes, int at)
    {
        if (!ReportScanner.Begins(bytes, at))
        {
            return 0;
        }

        Count();
        return ReportScanner.LengthAt(bytes, at, reportLengths);
    }

    private void Keep(DescriptorPart part)
    {
        Count();
        found.Add(part);
        foundBytes += part.Bytes.Length;
        if (foundBytes > MostFoundBytes)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The image has more than {MostFoundBytes >> 20} MiB that looks like descriptors. Give the firmware of one device.");
        }
    }

    private void Count()
    {
        if (++tried > MostDescriptors)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The image has more than {MostDescriptors} places that look like descriptors. Give the firmware of one device.");
        }
    }
}
