using System.Text;
using LpcUsb.Messages;
using LpcUsb.Tests.Messages;
using LpcUsb.Text;
using LpcUsb.Tracing;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Comparing.MadeUpCaptures;

namespace LpcUsb.Tests.Comparing;

/// <summary>What counts as the same transfer, message and device.</summary>
public sealed class TraceContentTests
{
    private static readonly byte[] SerialPort =
        Hex.Parse("09 02 20 00 01 01 00 80 32  09 04 00 00 02 0a 00 00 00  07 05 01 02 40 00 00  07 05 81 02 40 00 00");

    public static TheoryData<string> Protocols => [.. SampleProtocols.All.Keys];

    public static TheoryData<string> Captures => Corpus.SkipReason is null ? Corpus.Files("captures", "*.pcap*") : [""];

    [Theory]
    [MemberData(nameof(Protocols))]
    public void Messages_are_compared_by_their_fields_alone(string name)
    {
        var protocol = SampleProtocols.Build(SampleProtocols.All[name]);
        for (var seed = 0; seed < 10; seed++)
        {
            List<uint> tokens = [.. Enumerable.Range(1, 600).Select(token => (uint)token)];
            var edited = tokens.ToList();
            edited[400] = 9000;
            edited.Insert(100 + seed, 8000);
            var warnings = new List<string>();

            var found = Compare(Converse(protocol, tokens, 1, 1), Converse(protocol, edited, 77, 1 + seed), protocol, warnings);

            Assert.Empty(warnings);
            Assert.Equal([(0, 2), (2, 2)], found.Select(each => (each.ReferenceCount, each.DifferenceCount)));
            Assert.Equal(["ASK.token: 401 -> 9000", "ANSWER.token: 401 -> 9000"], found[1].Fields.Select(field => field.ToString()));
        }
    }

    [Theory]
    [MemberData(nameof(Protocols))]
    public void A_protocol_hides_no_changed_byte_of_a_body(string name)
    {
        var protocol = SampleProtocols.Build(SampleProtocols.All[name]);
        var format = protocol.Replies;
        var framed = format.Frame(SampleProtocols.Make(format, "ANSWER", 0x01010101, [.. Enumerable.Repeat((byte)7, 202)], 1));
        for (var at = 12; at < 200; at++)
        {
            // Both are damaged, in their opcode and beyond the bytes that a fault shows.
            var one = framed.ToArray();
            one[3] ^= 0x10;
            one[2] ^= 0x10;
            var other = one.ToArray();
            other[at] ^= 0x40;
            IEnumerable<Sent> Cut(byte[] bytes) => bytes.Chunk(64).Append(framed).Select(part => new Sent(0x81, part));
            var warnings = new List<string>();

            Assert.NotEmpty(Compare(Cut(one), Cut(other), protocol, warnings));
            Assert.Contains(warnings, warning => warning.Contains("compared as bytes"));
        }
    }

    [Fact]
    public void Padding_and_what_follows_a_text_are_no_fields()
    {
        var protocol = SampleProtocols.Build(new()
        {
            Header = "uint8_t op, seq, inverse;",
            Opcode = ["op"],
            Sequence = ["seq"],
            Constants = [new("inverse", "~seq")],
            Messages = [new("1", ["char name[4]; uint8_t low : 4;"])],
        });
        Sent[] Reply(string hex) => [new(0x81, Hex.Parse(hex))];

        Assert.Empty(Compare(Reply("01 01 fe 41 00 11 22 05"), Reply("01 02 fd 41 00 33 44 f5"), protocol));
        Assert.Equal(
            "0x01.name: A -> B",
            Assert.Single(Compare(Reply("01 01 fe 41 00 11 22 05"), Reply("01 02 fd 42 00 33 44 f5"), protocol)).ToString());
    }

    [Fact]
    public void A_serial_port_s_input_may_be_cut_anywhere()
    {
        IEnumerable<Sent> Cut(string text, int size) => Encoding.ASCII.GetBytes(text).Chunk(size).Select(part => new Sent(0x81, part));
        IEnumerable<Sent> Session(int size, string second) =>
            [Sent.Descriptor(2, 0, SerialPort), new(1, [1]), .. Cut("first answer", size), new(1, [2]), .. Cut(second, size)];

        Assert.Empty(Compare(Session(64, "second answer"), Session(5, "second answer")));
        Assert.NotEmpty(Compare(Session(64, "second answer"), Session(5, "second Answer")));
        Assert.NotEmpty(Compare(Session(64, "second answer").Skip(1), Session(5, "second answer").Skip(1)));
    }

    [Fact]
    public void A_serial_stream_parts_near_its_first_changed_byte_however_it_is_cut()
    {
        for (var seed = 0; seed < 100; seed++)
        {
            var random = new Random(seed);
            var bytes = new byte[6000];
            random.NextBytes(bytes);
            List<Sent> Cut(byte[] all, int first, int size) =>
                [Sent.Descriptor(2, 0, SerialPort), new(0x81, all[..first]),
                    .. all[first..].Chunk(size).Select(part => new Sent(0x81, part))];
            var size = seed % 2 == 0 ? 32 : random.Next(1, 200);
            var at = random.Next(bytes.Length);
            var edited = bytes.ToArray();
            edited[at] ^= 1;

            Assert.Empty(Compare(Cut(bytes, 32, 32), Cut(bytes, 1, size)));
            Assert.NotEmpty(Compare(Cut(bytes, 32, 32), Cut(bytes[..^1], 1, size)));
            var transfer = (Compare(Cut(bytes, 32, 32), Cut(edited, 1, size))[0].ReferenceNumber!.Value - 3) / 2;
            Assert.InRange((at / 32) - transfer, 0, 16);
        }
    }

    [Fact]
    public void A_failure_counts_once_however_many_reads_it_ends()
    {
        Sent[] Stalls(int count) => [new(1, [1]), .. Enumerable.Repeat(new Sent(0x81, [], Errno: -32), count)];

        Assert.Empty(Compare(Stalls(1), Stalls(8)));
        Assert.Equal("Endpoint 0x81.Status: Success -> Stall", Assert.Single(Compare([new(1, [1]), new(0x81, [1])], Stalls(8))).ToString());
    }

    [Fact]
    public void The_order_of_the_host_s_requests_counts()
    {
        Sent[] sent = [new(1, [1]), new(0, [], Setup: [0x40, 1, 0, 0, 0, 0, 0, 0])];
        Assert.NotEmpty(Compare(sent, Enumerable.Reverse(sent)));
    }

    [Fact]
    public void An_FTDI_chip_s_status_counts_when_it_changes()
    {
        IEnumerable<Sent> Polls(params byte[] statuses) =>
            [Device(0x0403, 0x6001, 5), .. statuses.Select(status => new Sent(0x81, [status, 0x60]))];

        Assert.Empty(Compare(Polls(1, 1, 1, 0x11), Polls(1, 0x11, 0x11)));
        Assert.Single(Compare(Polls(1, 1, 0x11), Polls(1, 1, 1)));
    }

    [Fact]
    public void Devices_are_followed_by_their_ids_across_addresses()
    {
        Sent[] Use(ushort product, byte address) => [Device(0x1209, product, address), new(1, [(byte)product], Address: address)];
        var warnings = new List<string>();

        Assert.Empty(Compare([.. Use(1, 5), .. Use(2, 6), .. Use(1, 5)], [.. Use(2, 5), .. Use(1, 7), .. Use(1, 8)]));
        var lone = Assert.Single(Compare(Use(1, 5), [.. Use(1, 9), .. Use(2, 5), Device(0x1209, 1, 0)], warnings: warnings));
        Assert.Equal("Device: nothing -> '3.5' (1209:0002, 2 transfers)", lone.ToString());
        Assert.Contains("address 0", Assert.Single(warnings));
    }

    [Fact]
    public void Captures_of_different_systems_agree()
    {
        Sent[] sent = [Device(0x1209, 1, 5), new(1, [1, 2]), new(0x81, [3]), new(0x81, [], Errno: -32)];
        Assert.Empty(Compare(Build(sent, 189), Build(sent, 249)));
    }

    [Fact]
    public void Of_data_that_was_cut_the_rest_is_said_not_to_be_compared()
    {
        const int lengthOfCompletionAt = 24 + (16 + 64) + 16 + 32;
        var cut = Build([new(0x81, [1, 2])]);
        cut[lengthOfCompletionAt] = 4;
        var warnings = new List<string>();

        Assert.Empty(Compare(Build([new(0x81, [1, 2, 3, 4])]), cut, warnings: warnings));
        Assert.Contains("only a part", Assert.Single(warnings));
        Assert.Single(Compare(Build([new(0x81, [1, 9, 3, 4])]), cut));
        Assert.Single(Compare(Build([new(0x81, [1, 2, 3])]), cut));
    }

    [CorpusTheory]
    [MemberData(nameof(Captures))]
    public void A_real_capture_agrees_with_itself_and_shows_a_planted_byte(string name)
    {
        var file = File.ReadAllBytes(Corpus.PathOf(name));
        using var reader = Open(file).Open();
        var carriers = reader.Transfers().ByPacket()
            .Where(transfer => transfer is { Data.Length: >= 4, Setup: null or { Type: not RequestType.Standard } })
            .Where(transfer => !transfer.Last.IsOfRootHub && !transfer.Last.Device.IsHub).ToList();
        if (carriers.Count == 0)
        {
            return;
        }

        Assert.Empty(Compare(file, file));
        var random = new Random(1);
        for (var round = 0; round < 20; round++)
        {
            var data = carriers[random.Next(carriers.Count)].Data;
            var at = file.AsSpan().IndexOf(data);
            if (at == file.AsSpan().LastIndexOf(data))
            {
                var edited = file.ToArray();
                edited[at + 2] ^= 0xFF;
                Assert.EndsWith(".Data[2]", Assert.Single(Compare(file, edited)).Path);
            }
        }
    }

    private static Sent Device(ushort vendor, ushort product, byte address) => Sent.Descriptor(
        1, 0, [18, 1, 0, 2, 0, 0, 0, 64, .. BitConverter.GetBytes(vendor), .. BitConverter.GetBytes(product), 0, 1, 0, 0, 0, 1], address);

    private static IEnumerable<Sent> Converse(MessageProtocol protocol, List<uint> tokens, int firstNumber, int window)
    {
        byte[] Frame(MessageFormat format, string name, int index) =>
            format.Frame(SampleProtocols.Make(format, name, tokens[index], sequence: (ulong)(1 + ((firstNumber + index) % 255))));

        for (var index = 0; index < tokens.Count + window - 1; index++)
        {
            if (index < tokens.Count)
            {
                yield return new(1, Frame(protocol.Requests, "ASK", index));
            }

            if (index >= window - 1)
            {
                yield return new(0x81, Frame(protocol.Replies, "ANSWER", index - window + 1));
            }
        }
    }
}
