using System.Text;
using LpcUsb.Descriptors;

namespace LpcUsb.Urbs;

/// <summary>What a device answers to GET_DESCRIPTOR, by request: all that a trace or a clone needs to know of it.</summary>
internal sealed class DescriptorStore
{
    public const ushort English = 0x0409;

    private readonly Dictionary<SetupPacket, byte[]> answers = [];

    /// <summary>The list of languages of a device that has no other.</summary>
    public static byte[] EnglishOnly => [4, DescriptorCode.String, English & 0xFF, English >> 8];

    /// <summary>The requests have a length of 0.</summary>
    public IEnumerable<(SetupPacket Request, byte[] Answer)> All =>
        answers.OrderBy(known => (known.Key.RequestTypeByte, known.Key.Value, known.Key.Index)).Select(known => (known.Key, known.Value));

    public static SetupPacket RequestFor(byte type, byte index = 0, ushort languageOrInterface = 0)
    {
        var isOfInterface = type is DescriptorCode.HidReport or DescriptorCode.Functional;
        var recipient = isOfInterface ? RequestRecipient.Interface : RequestRecipient.Device;
        return StandardRequests.ForDescriptor(recipient, type, index, languageOrInterface, 0);
    }

    /// <summary>A string descriptor, with as much of the text as one holds.</summary>
    public static byte[] EncodeString(string text)
    {
        const int longest = 126;
        var characters = Encoding.Unicode.GetBytes(text.Substring(0, Math.Min(text.Length, longest)));
        return [(byte)(characters.Length + 2), DescriptorCode.String, .. characters];
    }

    /// <summary>Hosts often ask for a part first, so the longest answer is kept.</summary>
    public void Add(SetupPacket request, byte[] answer)
    {
        if (answer.Length > (answers.TryGetValue(request with { Length = 0 }, out var known) ? known.Length : 0))
        {
            Set(request, answer);
        }
    }

    public void Set(SetupPacket request, byte[] answer) => answers[request with { Length = 0 }] = answer;

    public void Add(DeviceDescriptor tree)
    {
        Add(RequestFor(DescriptorCode.Device), tree.Bytes);
        for (var index = 0; index < Math.Min(tree.Configurations.Count, byte.MaxValue); index++)
        {
            Add(RequestFor(DescriptorCode.Configuration, (byte)index), tree.Configurations[index].Bytes);
        }
    }

    /// <summary>As most firmware does, it gives a string in another language sooner than none.</summary>
    public byte[]? Find(SetupPacket request) => answers.TryGetValue(request with { Length = 0 }, out var answer) ? answer
        : request.Value >> 8 == DescriptorCode.String ? All.FirstOrDefault(known => known.Request.Value == request.Value).Answer
        : null;

    public string? FindString(byte index) =>
        index != 0 && Find(RequestFor(DescriptorCode.String, index, English)) is { } bytes
            ? DescriptorParser.ParseString(bytes, index, 0).Text?.TrimEnd('\0')
            : null;

    /// <summary>Forgets a descriptor, in every language.</summary>
    public void Remove(byte type, byte index) =>
        answers.Keys.Where(request => request.Value == RequestFor(type, index).Value).ToList().ForEach(request => answers.Remove(request));
}
