using LpcUsb.Messages;
using LpcUsb.Text;
using static LpcUsb.Tests.Messages.SampleProtocols;

namespace LpcUsb.Tests.Messages;

public sealed class FramerTests
{
    public static TheoryData<string> Every => [.. All.Keys];

    public static TheoryData<string> EveryChecked => [.. Checked.Keys];

    [Theory]
    [MemberData(nameof(Every))]
    public void Messages_come_whole_and_in_order_however_they_are_cut_and_joined(string name)
    {
        var format = Build(All[name]).Replies;
        for (var seed = 0; seed < 50; seed++)
        {
            var random = new Random(seed);
            var sent = RandomMessages(format, random);
            var framer = Feed(format, sent.ConvertAll(format.Frame), random);

            Assert.Empty(framer.Faults);
            Assert.Equal(sent.Select(message => message.Bytes), framer.Messages.Select(message => message.Bytes));
        }
    }

    [Theory]
    [MemberData(nameof(EveryChecked))]
    public void Damage_is_reported_and_costs_no_other_message(string name)
    {
        var format = Build(Checked[name]).Replies;
        for (var seed = 0; seed < 300; seed++)
        {
            var random = new Random(seed);
            var sent = RandomMessages(format, random);
            var frames = sent.ConvertAll(format.Frame);
            var victim = random.Next(frames.Count);
            frames[victim] = Damage(frames[victim], format, random);
            sent.RemoveAt(victim);
            var framer = Feed(format, frames, random);

            Assert.NotEmpty(framer.Faults);
            Assert.Equal(sent.Select(message => message.Bytes), framer.Messages.Select(message => message.Bytes));
        }
    }

    [Theory]
    [InlineData("length")]
    [InlineData("length alone")]
    [InlineData("cobs")]
    [InlineData("slip")]
    public void Reports_are_joined_and_their_padding_is_no_fault(string name)
    {
        var format = Build(All[name]).Replies;
        var carrier = new ReportCarrier(5, 15);
        var sent = RandomMessages(format, new Random(1), count: 200);
        var framer = Framer.For(format, new ReceivedBytes(), Carriage.Reports);
        foreach (var report in sent.SelectMany(message => carrier.Wrap(format.Frame(message), format)))
        {
            framer.Add(report, carrier.StartIn(report).Value, 0, endsTransfer: true);
        }

        framer.Finish();
        Assert.Empty(framer.Faults);
        Assert.Equal(sent.Select(message => message.Bytes), framer.Messages.Select(message => message.Bytes));
    }

    [Fact]
    public void A_stream_that_never_pauses_goes_on_after_a_fault()
    {
        var format = Build(All["length alone"]).Replies;
        var framer = Framer.For(format, new ReceivedBytes(), Carriage.Stream);
        framer.Add([.. Enumerable.Repeat((byte)0xFF, 20)], 0, 0, endsTransfer: false);
        framer.Add(format.Frame(Make(format, "EVENT", 8)), 0, 0, endsTransfer: false);

        Assert.Single(framer.Faults);
        Assert.Single(framer.Messages);
    }

    [Fact]
    public void Any_bytes_end_as_messages_or_faults()
    {
        var seeds = FramerInvariants.Seeds.ToList();
        var random = new Random(2478);
        for (var round = 0; round < 20_000; round++)
        {
            byte[] input = [.. seeds[round % seeds.Count], .. seeds[round % seeds.Count].Skip(2)];
            for (var changes = random.Next(6); changes >= 0; changes--)
            {
                input[random.Next(input.Length)] = (byte)(random.Next(3) == 0 ? random.Next(4) : random.Next(256));
            }

            FramerInvariants.Check(input);
        }
    }

    // The examples of Cheshire and Baker's encoding that are commonly published.
    [Theory]
    [InlineData("00", "01 01 00")]
    [InlineData("00 00", "01 01 01 00")]
    [InlineData("11 22 00 33", "03 11 22 02 33 00")]
    [InlineData("11 00 00 00", "02 11 01 01 01 00")]
    public void Cobs_is_as_published(string message, string frame) =>
        Assert.Equal(frame, Hex.Format(ByteStuffing.ToCobs(Hex.Parse(message))));

    [Theory]
    [InlineData(253, 255)]
    [InlineData(254, 256)]
    [InlineData(255, 258)]
    [InlineData(508, 511)]
    public void Cobs_adds_a_byte_for_each_254(int length, int framed)
    {
        byte[] message = [.. Enumerable.Repeat((byte)7, length)];
        var frame = ByteStuffing.ToCobs(message);
        Assert.Equal(framed, frame.Length);
        Assert.Equal(message, ByteStuffing.FromCobs(frame, 0, frame.Length - 1));
    }

    [Fact]
    public void Slip_escapes_its_end_and_its_escape() =>
        Assert.Equal("C0 01 DB DC DB DD C0", Hex.Format(ByteStuffing.ToSlip([1, 0xC0, 0xDB])));

    /// <summary>A changed byte, or a lost one. Frames keep their ends, whose loss would rightly take the next one too.</summary>
    internal static byte[] Damage(byte[] frame, MessageFormat format, Random random)
    {
        var start = format.Framing == MessageFraming.Slip ? 1 : 0;
        var end = frame.Length - (format.Framing is MessageFraming.Slip or MessageFraming.Cobs ? 1 : 0);
        var at = random.Next(start, end);
        var damaged = frame.ToList();
        if (random.Next(3) == 0 && at < end - 1)
        {
            damaged.RemoveAt(at);
        }
        else
        {
            damaged[at] ^= (byte)random.Next(1, 256);
        }

        return [.. damaged];
    }

    private static List<Message> RandomMessages(MessageFormat format, Random random, int count = 20) =>
    [
        .. Enumerable.Range(0, count).Select(number => random.Next(3) == 0
            ? Make(format, "EVENT", (uint)random.Next())
            : Make(format, "ANSWER", (uint)random.Next(), random.GetItems<byte>([0, 0xC0, 0xDB, 0x5A, 0xA5, 2], random.Next(300)),
                (ulong)number)),
    ];

    // A transfer keeps its borders only where those are the framing.
    private static Framer Feed(MessageFormat format, List<byte[]> frames, Random random)
    {
        var framer = Framer.For(format, new ReceivedBytes(), Carriage.Transfers);
        var isByTransfer = format.Framing == MessageFraming.Transfer;
        foreach (var transfer in isByTransfer ? frames : [[.. frames.SelectMany(frame => frame)]])
        {
            for (int at = 0, size; at < transfer.Length; at += size)
            {
                size = Math.Min(isByTransfer ? 64 : random.Next(1, 100), transfer.Length - at);
                var endsTransfer = isByTransfer ? at + size == transfer.Length : random.Next(2) == 0;
                framer.Add(transfer[at..(at + size)], 0, 0, endsTransfer);
            }
        }

        framer.Finish();
        return framer;
    }
}
