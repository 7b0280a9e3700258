using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Tests.Virtual;
using LpcUsb.Text;
using LpcUsb.Tracing;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Tests.Tracing;

/// <summary>Isochronous URBs as each system records them. The records are written here from the formats' specifications.</summary>
public class IsochronousCaptureTests
{
    private const int NotServed = -18, Protocol = -71, Unlinked = -2;

    private static readonly int[] Asked = [NotServed, 0, 4, NotServed, 4, 4, NotServed, 8, 4];

    public static TheoryData<int, byte[][], string> Reads => new()
    {
        { 220, [Usbmon('S', 0, Asked, ""), Usbmon('C', 0, [0, 0, 2, Protocol, 4, 0, 0, 8, 1], "0102eeee eeeeeeee 03")], "Success 01 02, Error, Success 03" },
        { 220, [Usbmon('S', 0, Asked, ""), Usbmon('C', Unlinked, [0, 0, 1, NotServed, 4, 0, NotServed, 8, 0], "01")], "Success 01, Cancelled" },
        { 220, [Usbmon('C', NotServed, [NotServed, 0, 0, NotServed, 4, 0], "")], "Error, Error" },
        { 220, [Usbmon('S', 0, Asked, "")], "Pending" },
        { 220, [Usbmon('S', 0, Asked, ""), Usbmon('E', -28, [], "")], "Error" },
        { 220, [Usbmon('C', 0, [0, 0, 2, 0, 4, 2], "0102eeee 03")], "Success 01 02, Success 03 (cut)" },
        { 220, [Usbmon('C', 0, [0, 0, 2, 0, 0, 2, 0, -1, -1], "0102")], "Success 01 02, Success (cut), Success (cut)" },
        { 249, [UsbPcap(0, [0, 0, 0, 4, 0, 0], ""), UsbPcap(1, [0, 1, 0, 4, 2, unchecked((int)0xC0030000)], "01eeeeee 0203")], "Success 01, Error 02 03" },
        { 266, [Darwin(2, "14000000 01000000 00000000 0000000000000000 AA 000000 14000000 00000000 ED0200E0 0000000000000000")], "Success AA, Error" },
    };

    [Theory]
    [MemberData(nameof(Reads))]
    public void A_read_gives_each_packet_from_its_own_place(int linkType, byte[][] records, string expected) =>
        Assert.Equal(expected, string.Join(", ", Packets(WireBuilder.Capture(linkType, records))
            .Select(packet => $"{packet.Status} {packet.Hex}".TrimEnd() + (packet.IsTruncated ? " (cut)" : ""))));

    [Fact]
    public void No_damage_to_the_descriptors_breaks_the_reader_or_makes_up_data()
    {
        var random = new Random(15);
        foreach (var row in Reads)
        {
            for (var round = 0; round < 150; round++)
            {
                var records = ((byte[][])row[1]).Select(record => record.ToArray()).ToArray();
                var victim = records[random.Next(records.Length)];
                Enumerable.Range(0, 3).ToList().ForEach(_ => victim[random.Next(victim.Length)] = (byte)(random.Next(2) == 0 ? 255 : random.Next(9)));
                var file = WireBuilder.Capture((int)row[0], records);

                CaptureInvariants.Check(file);
                Assert.InRange(Packets(file).Sum(packet => packet.Data.Length), 0, records.Sum(record => record.Length));
            }
        }
    }

    [CorpusTheory]
    [InlineData("usbmon-steam-controller-isochronous.pcapng", 6, 278, 192)]
    [InlineData("usbpcap-dualsense-isochronous.pcapng", 7, 180, 384)]
    public void Real_sound_is_imported_and_replayed_packet_by_packet(string name, int address, int count, int size)
    {
        var file = File.ReadAllBytes(Corpus.PathOf($"captures/{name}"));
        var packets = Packets(file).FindAll(packet => packet.TransferType == TransferType.Isochronous && packet.HasSubmission);
        Assert.Equal(Enumerable.Repeat(size, count), packets.Select(packet => packet.Data.Length));

        using var rack = new VirtualRack();
        var device = rack.Replay(file, new(Address: address));
        device.Write([.. packets.OrderBy(packet => packet.Number).SelectMany(packet => packet.Data)], packets[0].Endpoint, false, VirtualRack.Patience);
        Assert.Empty(((Replayer)rack.TwinOf(device).Firmware).Outstanding(device.Id));
    }

    [CorpusTheory]
    [InlineData("usbmon-steam-controller-isochronous.pcapng", 0x82, 46)]
    [InlineData("usbpcap-dualsense-isochronous.pcapng", 0x84, 45)]
    public void Sound_neither_decides_the_device_of_a_replay_nor_holds_back_its_reports(string name, byte endpoint, int count)
    {
        using var rack = new VirtualRack();
        var device = rack.Replay(File.ReadAllBytes(Corpus.PathOf($"captures/{name}")));
        Assert.Equal(64 * count, device.ReadMany(count, endpoint, null, VirtualRack.Patience).Sum(report => report.Length));
    }

    private static List<TraceTransfer> Packets(byte[] file) => [.. TransferPairer.Pair(CaptureReaderTests.Read(file).Records).ByPacket()];

    private static byte[] Words(params int[] values) => [.. values.SelectMany(BitConverter.GetBytes)];

    // Each packet is its status, its offset and its length.
    private static byte[] Usbmon(char stage, int status, int[] packets, string data)
    {
        var rows = packets.Chunk(3).ToList();
        byte[] payload = [.. rows.SelectMany(row => Words([.. row, 0])), .. Hex.Parse(data)];
        return
        [
            .. Words(7, 0), (byte)stage, 0, 0x83, 5, 1, 0, (byte)'-', 0, .. new byte[12],
            .. Words(status, rows.Sum(row => row[2]), payload.Length, 0, rows.Count, 1, 0, 2, rows.Count), .. payload,
        ];
    }

    // Each packet is its offset, its length and its status.
    private static byte[] UsbPcap(byte isReturning, int[] packets, string data) =>
    [
        (byte)(39 + (4 * packets.Length)), 0, .. Words(7, 0, 0), 10, 0, isReturning, 1, 0, 5, 0, 0x83, 0,
        .. Words(Hex.Parse(data).Length, 0, packets.Length / 3, 0), .. Words(packets), .. Hex.Parse(data),
    ];

    private static byte[] Darwin(int frames, string payload) =>
        [0, 1, 32, 1, .. Words(1, 0, frames, 7, 0), 0, 0, 0x10, 0x14, 2, 5, 0x83, 1, .. Hex.Parse(payload)];
}
