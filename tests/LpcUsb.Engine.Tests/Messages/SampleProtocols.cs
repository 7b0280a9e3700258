using LpcUsb.CSource;
using LpcUsb.Messages;

namespace LpcUsb.Tests.Messages;

/// <summary>One set of messages under every framing, with and without what can tell a message from noise.</summary>
internal static class SampleProtocols
{
    private const string Source = """
        enum { ASK = 1, ANSWER, EVENT };
        #pragma pack(1)
        struct header { uint16_t magic; uint8_t op, seq; uint16_t size; };
        struct ask { uint32_t token; };
        struct answer { uint32_t token; uint8_t data[]; };
        """;

    private static readonly ProtocolDescription Full = new()
    {
        Header = "header",
        Opcode = ["op"],
        Length = ["size"],
        Sequence = ["seq"],
        Constants = [new("magic", 0xA55A)],
        Checksum = Checksums.Parse("CRC-32"),
        Messages = [new("ASK", ["ask"]), new("ANSWER", ["answer"]), new("EVENT", ["ask"])],
        Events = ["EVENT"],
        MaximumLength = 4096,
    };

    public static Dictionary<string, ProtocolDescription> Checked { get; } = new()
    {
        ["length"] = Full,
        ["length with no constant"] = Full with { Constants = [], LengthCounts = LengthParts.Header | LengthParts.Checksum },
        ["transfer"] = Full with { Length = [] },
        ["cobs"] = Full with { Length = [], Framing = MessageFraming.Cobs },
        ["slip"] = Full with { Framing = MessageFraming.Slip },
    };

    public static Dictionary<string, ProtocolDescription> All { get; } = new(Checked)
    {
        ["length with no checksum"] = Full with { Checksum = null },
        ["length alone"] = Full with { Checksum = null, Constants = [] },
        ["cobs alone"] = Full with { Checksum = null, Constants = [], Length = [], Framing = MessageFraming.Cobs },
        ["transfer with a length"] = Full with { Framing = MessageFraming.Transfer, Alignment = 4 },
    };

    public static MessageProtocol Build(ProtocolDescription description) =>
        ProtocolBuilder.Build(new ProtocolSource(Source, new SourceOptions(), _ => { }), description);

    public static Message Make(MessageFormat format, string name, uint token, byte[] data = null, ulong sequence = 0) =>
        format.Build(format.Find(name), data is null ? [new("token", token)] : [new("token", token), new("data", data)], sequence);

    public static uint TokenOf(Message message) => (uint)message.Layout.ValuesOf(message.Content)["token"];
}
