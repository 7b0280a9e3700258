using LpcUsb.Classes.Messages;
using LpcUsb.Devices;
using LpcUsb.Devices.Reading;
using LpcUsb.Messages;
using LpcUsb.Tests.Virtual;
using LpcUsb.Transports.Virtual;
using static LpcUsb.Tests.Messages.SampleProtocols;

namespace LpcUsb.Tests.Messages;

/// <summary>Against firmware that does all it can to mix its replies up. Each reply repeats the token of its request.</summary>
public sealed class ConversationTests : IDisposable
{
    private const byte Out = 0x02, In = 0x82;

    private readonly VirtualRack rack = new();
    private readonly List<string> warnings = [];

    public static IEnumerable<object[]> Cases =>
        from name in Checked.Keys
        from way in new (int Window, bool HasSequence)[] { (1, true), (8, true), (1, false), (4, false) }
        select new object[] { name, way.Window, way.HasSequence };

    private CallContext Call => field ??= new(CancellationToken.None, warnings.Add);

    public void Dispose() => rack.Dispose();

    [Theory]
    [MemberData(nameof(Cases))]
    public void No_reply_goes_to_the_wrong_request(string name, int window, bool hasSequence)
    {
        var protocol = Build(hasSequence ? Checked[name] : Checked[name] with { Sequence = [] });
        var firmware = new UnrulyFirmware(protocol, new Random(name.Length + window), faultsOneIn: hasSequence ? 30 : 20);
        var board = Plug(protocol, firmware.Answer);
        board.GetPipe(In).TimeoutMilliseconds = 100;
        var options =
            new ConversationOptions { OutEndpoint = Out, TimeoutMilliseconds = 30, Window = window, Retries = hasSequence ? 1 : 0 };

        // More than the numbers that a byte has.
        var count = hasSequence ? 300 : 60;
        var finished = Converse(board, protocol, options, count);

        Assert.Equal(Enumerable.Range(0, count), finished.Select(request => (int)request.Tag));
        var answered = finished.FindAll(request => request.Reply is not null);
        Assert.All(answered, request => Assert.Equal((uint)(int)request.Tag, TokenOf(request.Reply)));
        Assert.All(finished.Except(answered), request => Assert.Equal(UsbError.Timeout, request.Failure.Error));
        Assert.NotEmpty(answered);
        Assert.NotEmpty(warnings);
        Assert.Equal(Enumerable.Range(0, firmware.Events), ReceiveEvents(board, protocol, firmware.Events).Select(token => (int)token));
    }

    [Fact]
    public void A_number_that_is_owed_a_reply_is_not_used_again()
    {
        var protocol = Build(Checked["length"]);
        var numbers = new List<ulong>();
        var board = Plug(protocol, request =>
        {
            numbers.Add(request.Sequence);
            return numbers.Count == 1 ? [] : [AnswerTo(protocol, request)];
        });
        Converse(board, protocol, new() { OutEndpoint = Out, TimeoutMilliseconds = 1 }, 1);
        Converse(board, protocol, new() { OutEndpoint = Out, TimeoutMilliseconds = VirtualRack.Patience }, 256);

        Assert.Equal([.. Enumerable.Range(1, 255), 2, 3], numbers.Select(number => (int)number));
    }

    [Fact]
    public void Past_the_limit_the_oldest_events_are_dropped_and_counted()
    {
        var protocol = Build(Checked["length"]);
        var events = Enumerable.Range(0, 5000).SelectMany(token => Make(protocol.Replies, "EVENT", (uint)token).Bytes).ToArray();
        var board = Plug(protocol, request => [events, AnswerTo(protocol, request)]);
        board.GetPipe(In).BufferSize = 256 << 10;
        Converse(board, protocol, new() { OutEndpoint = Out, TimeoutMilliseconds = VirtualRack.Patience }, 1);
        Assert.Contains("oldest are dropped", Assert.Single(warnings));

        var first = Assert.Single(ReceiveEvents(board, protocol, 1));
        Assert.StartsWith($"{first} messages of", warnings[^1]);
        Assert.Equal(4999u, ReceiveEvents(board, protocol, 4999 - (int)first)[^1]);
    }

    private static byte[] AnswerTo(MessageProtocol protocol, Message request, byte[] data = null) =>
        protocol.Replies.Frame(Make(protocol.Replies, "ANSWER", TokenOf(request), data ?? [], request.Sequence));

    private UsbDevice Plug(MessageProtocol protocol, Func<Message, List<byte[]>> answer)
    {
        var board = rack.Board();
        var twin = rack.TwinOf(board);
        var reply = new ReplySource(null, (request, _, done) => done(answer(request.Message), null));
        twin.Change(() => new ResponseScript { Protocol = protocol, When = new(), Endpoint = Out, Replies = [reply] }.AddTo(twin));
        return board;
    }

    private List<Request> Converse(UsbDevice board, MessageProtocol protocol, ConversationOptions options, int count)
    {
        var finished = new List<Request>();
        using var conversation = new Conversation(board.Whole, protocol, options, Call);
        for (var token = 0; token < count; token++)
        {
            conversation.Send(conversation.Prepare(protocol.Requests.Find("ASK"), [new("token", token)], token));
            while (conversation.Next(waits: conversation.IsFull || token == count - 1) is { } request)
            {
                finished.Add(request);
            }
        }

        return finished;
    }

    private List<uint> ReceiveEvents(UsbDevice board, MessageProtocol protocol, int count)
    {
        var sink = new EventSink();
        var options = new ReadOptions { TimeoutMilliseconds = VirtualRack.Patience };
        while (sink.Tokens.Count < count)
        {
            MessageFeed.Run(
                [(InPipe)board.Session.Configurator.KnownPipes.First(pipe => pipe.Address == In)], protocol, options, sink, Call);
        }

        return sink.Tokens;
    }

    private sealed class EventSink : IMessageSink
    {
        public List<uint> Tokens { get; } = [];

        public void Take(InPipe pipe, Message message, ICanPutBack source) =>
            Tokens.AddRange(message.Type.IsEvent ? [TokenOf(message)] : []);

        public void Fail(InPipe pipe, UsbException failure) => throw failure;

        public void Tick()
        {
        }
    }

    /// <summary>Drops, damages and delays replies, puts events between them, and cuts and joins all that it sends.</summary>
    private sealed class UnrulyFirmware(MessageProtocol protocol, Random random, int faultsOneIn)
    {
        private byte[] delayed;
        private int requests;

        public int Events { get; private set; }

        public List<byte[]> Answer(Message request)
        {
            var format = protocol.Replies;
            var frames = new List<byte[]>();
            while (random.Next(3) == 0)
            {
                frames.Add(format.Frame(Make(format, "EVENT", (uint)Events++)));
            }

            // Without a number, a fault right after a delay could not be told from a lost request by anyone.
            var reply = AnswerTo(protocol, request, random.GetItems<byte>([0, 0xC0, 0x5A, 0xA5], random.Next(150)));
            var fault = ++requests == 3 ? 0 : random.Next(3 * faultsOneIn);
            fault = delayed is not null && protocol.Sequence is null ? -1 : fault;
            frames.AddRange(delayed is null ? [] : [delayed]);
            delayed = fault == 2 ? reply : null;
            frames.AddRange(fault switch { 0 => [FramerTests.Damage(reply, format, random)], 1 or 2 => [], _ => [reply] });
            return format.Framing == MessageFraming.Transfer ? frames.ConvertAll(Terminated).SelectMany(parts => parts).ToList()
                : [.. frames.SelectMany(frame => frame).Chunk(random.Next(1, 200))];
        }

        private static byte[][] Terminated(byte[] frame) => frame.Length % 64 == 0 ? [frame, []] : [frame];
    }
}
