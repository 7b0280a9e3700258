using System.Text;
using System.Text.Json.Nodes;
using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Tracing;

public class CaptureReaderTests
{
    public static TheoryData<string> RealCaptures => Corpus.Files("captures", "*.pcap*");

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 5)];

    [CorpusTheory]
    [MemberData(nameof(RealCaptures))]
    public void A_real_capture_gives_what_tshark_counts(string file)
    {
        var expected = JsonNode.Parse(File.ReadAllText(Path.ChangeExtension(Corpus.PathOf(file), "json")));
        var (records, warnings) = Read(File.ReadAllBytes(Corpus.PathOf(file)));

        Assert.Empty(warnings);
        Assert.Equal((int)expected["Packets"], records.Count);
        Assert.All(records, record => Assert.Equal((int)expected["LinkType"], record.LinkType));
        Assert.Equal(
            expected["Endpoints"].AsArray().Select(row =>
                $"{row["Bus"]} {row["Device"]} {row["Address"]} {row["TransferType"]} {row["Completions"]} {row["PayloadBytes"]}")
                .Order(),
            records.Where(record => record.TransferType is not null)
                .GroupBy(record => $"{record.Bus} {record.DeviceAddress} {record.Endpoint} {record.TransferType}")
                .Select(same => $"{same.Key} {same.Count(record => record.IsCompletion)} {same.Sum(record => record.Data.Length)}")
                .Order());
    }

    [Theory]
    [InlineData(0, "01 02 03 04")]
    [InlineData(66, "01 02")]
    public void A_simple_packet_ends_at_the_snapshot_length_and_not_with_its_padding(byte snapLength, string data)
    {
        var builder = new CaptureBuilder(Container.PcapNg, 220);
        var head = builder.Build([]);
        var packet = builder.Build([new Event(1, true, 1, 0x81, [1, 2, 3, 4])])[(head.Length + 28)..^4];
        head[^20] = snapLength;

        var record = Assert.Single(Read([.. head, 3, 0, 0, 0, 84, 0, 0, 0, 68, 0, 0, 0, .. packet, 84, 0, 0, 0]).Records);
        Assert.Equal(data, Hex.Format(record.Data));
    }

    [CorpusFact]
    public void The_three_stages_of_old_usbpcap_are_one_transfer()
    {
        var transfers = TransferPairer.Pair(Read(File.ReadAllBytes(Corpus.PathOf("captures/usbpcap-huion-tablet.pcapng"))).Records).Take(4);

        Assert.Equal(
            [
                "80 GET_DESCRIPTOR Device 18", "80 GET_DESCRIPTOR Configuration 0 9", "80 GET_DESCRIPTOR Configuration 0 59",
                "00 SET_CONFIGURATION 1 0",
            ],
            transfers.Select(transfer => $"{transfer.Endpoint:X2} {transfer.Request} {transfer.Data.Length}"));
    }

    [CorpusTheory]
    [InlineData("captures/usbmon-mouse.pcap", "15d9:0a4c")]
    [InlineData("captures/usbpcap-huion-tablet.pcapng", "256c:006e")]
    public void A_device_is_known_by_its_ids_from_its_descriptor_on(string file, string ids) =>
        Assert.All(Read(File.ReadAllBytes(Corpus.PathOf(file))).Records.Skip(1),
            record => Assert.True(CaptureFilter.Parse(ids).Matches(record)));

    [CorpusTheory]
    [InlineData("captures/usbpcap-abort-pipe.pcapng", "AbortPipe", 0x86)]
    [InlineData("captures/usbpcap-pipe-stall.pcapng", "ResetPipe", 0x83)]
    public void What_windows_does_to_a_pipe_is_named(string file, string request, byte endpoint)
    {
        var transfer = Assert.Single(TransferPairer.Pair(Read(File.ReadAllBytes(Corpus.PathOf(file))).Records));

        Assert.Equal((request, endpoint, TransferStatus.Success), (transfer.Request, transfer.Endpoint, transfer.Status));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Every_container_link_type_and_byte_order_gives_the_same_transfers(int seed)
    {
        var events = CaptureBuilder.RandomTraffic(seed, 600);
        var submissions = events.Where(one => !one.IsCompletion).ToDictionary(one => one.Id);
        var expected = events.Where(one => one.IsCompletion).Select(end => (Start: submissions[end.Id], End: end)).Select(pair =>
            $"3.5 {pair.End.Endpoint} {Hex.Format(pair.Start.Setup ?? [])} {Hex.Format([.. pair.Start.Data, .. pair.End.Data])} "
            + $"{pair.End.Microseconds} {pair.End.Microseconds - pair.Start.Microseconds}").ToList();

        foreach (var plain in CaptureBuilder.All.Select(builder => builder.Build(events)))
        {
            byte[][] files = [plain, CaptureBuilder.Gzip(plain)];
            Assert.All(files, file => Assert.Equal(expected, TransferPairer.Pair(Read(file).Records).Select(transfer =>
                $"{transfer.Bus}.{transfer.DeviceAddress} {transfer.Endpoint} "
                + $"{Hex.Format(transfer.Setup?.ToBytes() ?? [])} {Hex.Format(transfer.Data)} "
                + $"{(transfer.Timestamp.ToUniversalTime() - DateTime.UnixEpoch).Ticks / 10} {transfer.Duration.Value.Ticks / 10}")));
        }
    }

    [Fact]
    public void A_file_cut_anywhere_gives_its_whole_records_and_a_warning()
    {
        foreach (var builder in CaptureBuilder.All)
        {
            var file = builder.Build(CaptureBuilder.RandomTraffic(7, 2));
            for (var length = builder.Ends[0] - 30; length <= file.Length; length++)
            {
                var (records, warnings) = Read(file[..length]);

                Assert.Equal(builder.Ends.Count(end => end <= length), records.Count);
                Assert.Equal(builder.Ends.Contains(length) ? 0 : 1, warnings.Count(warning => warning.Contains("is truncated")));
            }
        }
    }

    [Fact]
    public void A_gzip_file_cut_anywhere_gives_a_warning_or_all_its_records()
    {
        var file = CaptureBuilder.Gzip(new CaptureBuilder(Container.PcapNg, 220).Build(CaptureBuilder.RandomTraffic(3, 10)));
        for (var length = 100; length <= file.Length; length++)
        {
            var (records, warnings) = Read(file[..length]);

            Assert.True(records.Count == 20 || warnings.Count == 1,
                $"{length} of {file.Length} bytes gave {records.Count} records in silence");
        }

        Assert.Empty(Read(file).Warnings);
    }

    [Fact]
    public void Files_joined_end_to_end_keep_their_own_byte_order_and_interfaces()
    {
        var events = CaptureBuilder.RandomTraffic(1, 2);
        (int LinkType, bool IsBigEndian)[] sections = [(220, false), (1, true), (249, true)];
        byte[][] parts = [.. sections.Select(one => new CaptureBuilder(Container.PcapNg, one.LinkType, one.IsBigEndian).Build(events))];

        Assert.All<byte[]>([[.. parts.SelectMany(part => part)], [.. parts.SelectMany(CaptureBuilder.Gzip)]], file =>
        {
            var (records, warnings) = Read(file);
            Assert.Equal([1, 2, 3, 4, 9, 10, 11, 12], records.Select(record => record.Number));
            Assert.Contains("4 packets of link type 1 (Ethernet)", Assert.Single(warnings));
        });
    }

    [Theory]
    [InlineData(Container.Pcap, 1, "link type 1 (Ethernet)")]
    [InlineData(Container.PcapNg, 186, "link type 186 (FreeBSD USB")]
    [InlineData(Container.PcapNg, 4000, "link type 4000.")]
    public void Another_link_type_is_named(Container container, int linkType, string named)
    {
        var failure = Assert.Throws<UsbException>(
            () => Read(new CaptureBuilder(container, linkType).Build(CaptureBuilder.RandomTraffic(1, 1))));

        Assert.Equal(UsbError.NotSupported, failure.Error);
        Assert.Contains(named, failure.Message);
    }

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("hi", "begins with 68 69")]
    [InlineData("PK\x03\x04 and more", "not with gzip")]
    [InlineData("d5ea89a0 3575914555 S Ci:1:001:0 s a3 00 0000 0003 0004 4 <", "usbmon's text output")]
    public void Something_else_is_identified(string content, string said) =>
        Assert.Contains(said, Assert.Throws<UsbException>(() => Read(Encoding.ASCII.GetBytes(content))).Message);

    [Fact]
    public void A_claimed_length_costs_no_memory()
    {
        var file = new CaptureBuilder(Container.Pcap, 220).Build(CaptureBuilder.RandomTraffic(1, 1));
        BitConverter.GetBytes(100 << 20).CopyTo(file, 32);
        var before = GC.GetAllocatedBytesForCurrentThread();

        Assert.Contains("is truncated", Assert.Single(Read(file).Warnings));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    [Fact]
    public void Halves_without_a_partner_are_transfers_too()
    {
        var file = new CaptureBuilder(Container.Pcap, 220).Build(
        [
            new(1, true, 1, 0x81, [1]), new(2, false, 3, 0x02, [2]), new(2, false, 3, 0x02, [3]),
            new(3, false, 1, 0x81, []), new(2, true, 3, 0x02, [], Errno: -32),
        ]);

        Assert.Equal(
            ["1 Success 01", "2 Pending 02", "3 Stall 03", "4 Pending "],
            TransferPairer.Pair(Read(file).Records).Select(transfer => $"{transfer.Number} {transfer.Status} {Hex.Format(transfer.Data)}"));
    }

    [Fact]
    public void Submissions_that_never_end_are_not_all_held()
    {
        var read = 0;
        var endless = Enumerable.Range(0, int.MaxValue)
            .Select(_ => new TraceRecord { UrbId = (ulong)read++, TransferType = TransferType.Bulk });

        Assert.Equal(TransferStatus.Pending, TransferPairer.Pair(endless).First().Status);
        Assert.Equal(TransferPairer.MostPending + 1, read);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Mutated_captures_keep_the_invariants(int seed)
    {
        var random = new Random(seed);
        var built = CaptureBuilder.All.Select(builder => builder.Build(CaptureBuilder.RandomTraffic(seed, 6)));
        foreach (var original in built.Append(File.ReadAllBytes(TraceWriterTests.Fixture)))
        {
            for (var round = 0; round < 40; round++)
            {
                var file = round % 8 == 0 ? CaptureBuilder.Gzip(original) : [.. original];
                for (var changes = random.Next(1, 6); changes > 0; changes--)
                {
                    file[random.Next(file.Length)] = random.Next(3) switch { 0 => 0, 1 => 0xFF, _ => (byte)random.Next(256) };
                }

                Assert.Null(Record.Exception(() => CaptureInvariants.Check(file)));
            }
        }
    }

    internal static (List<TraceRecord> Records, IReadOnlyList<string> Warnings) Read(byte[] file)
    {
        using var reader = CaptureInvariants.Open(file);
        return ([.. reader.Records()], reader.Warnings);
    }
}
