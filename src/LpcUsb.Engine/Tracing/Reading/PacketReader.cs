using LpcUsb.Descriptors;
using LpcUsb.Text;

namespace LpcUsb.Tracing;

/// <summary>Takes packets out of a container. Damage ends the reading, and leaves what came before it good.</summary>
internal abstract class PacketReader(CaptureInput input)
{
    /// <summary>Why the reading ended early, as the rest of a sentence about the file.</summary>
    public string? Damage { get; private set; }

    /// <summary>Those that the file has declared so far.</summary>
    public SortedSet<int> LinkTypesSeen { get; } = [];

    protected CaptureInput Input => input;

    /// <summary>Tells the container by its first bytes.</summary>
    /// <exception cref="UsbException">It is no capture.</exception>
    public static PacketReader Open(CaptureInput input, string name)
    {
        var magic = input.Has(4) ? input.Peek(4, isBigEndian: true).UInt32(0) : 0;
        return magic == PcapNg.SectionBlock ? new PcapNgReader(input)
            : PcapReader.TryOpen(input, magic) ?? throw new UsbException(UsbError.InvalidData, $"'{name}' {Identify(input, magic)}.");
    }

    /// <summary>False at the end.</summary>
    public abstract bool TryRead(out Packet packet);

    /// <summary>Whether another record begins, with a header of this size.</summary>
    protected bool HasHeader(int size) => input.Has(size) || (input.IsCutShort && Require(size));

    protected bool Require(long size) => size > CaptureInput.LargestRecord
        ? Fail($"claims a record of {size} bytes, where the limit is {CaptureInput.LargestRecord >> 20} MiB,")
        : input.Has((int)size) || Fail(input.IsCorrupt ? "has damaged gzip data" : "is truncated");

    protected bool Fail(string problem)
    {
        Damage ??= $"{problem} at byte {input.Position}";
        return false;
    }

    private static string Identify(CaptureInput input, uint magic)
    {
        const int sample = 4096;
        input.Has(sample);
        var head = input.Peek(input.Buffered, false).Copy(0, sample);
        var lines = DescriptorText.Tidy(DescriptorFile.AsText(head) ?? "").Split('\n');
        return magic switch
        {
            _ when input.IsCorrupt => "has damaged gzip data. Copy the file again",
            _ when head.Length == 0 => "is empty. Record the capture again",
            _ when IsOtherArchive(magic) => "is compressed, but not with gzip. Unpack it first",
            _ when ForeignForms.Describe(lines) is { } form => $"is {form}",
            _ when HidRecording.Recognizes(lines) || UsbhidDump.Recognizes(lines) =>
                "is a recording of HID reports, and no capture. Give it to ConvertFrom-LpcReport",
            _ => $"begins with {Hex.Format(head, 8)}, so it is not a pcap or pcapng capture. Save it from Wireshark as pcapng",
        };
    }

    // Zstandard, LZ4, zip, xz, 7-Zip and bzip2.
    private static bool IsOtherArchive(uint magic) =>
        magic is 0x28B52FFD or 0x04224D18 or 0x504B0304 or 0xFD377A58 or 0x377ABCAF or (>= 0x425A6831 and <= 0x425A6839);
}
