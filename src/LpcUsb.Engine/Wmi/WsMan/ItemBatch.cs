using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>The items of one response: no more than the client asked for, and no more than fit its envelope.</summary>
internal sealed class ItemBatch(WsManRequest request, XElement? maxElements)
{
    // Namespace declarations, headers with the longest MessageID, and the elements around the items.
    private const int EnvelopeCharacters = 2048;

    private readonly int most = Math.Max(WsManRequest.Number(maxElements) ?? 1, 1);
    private int room = request.EnvelopeLimit - request.Encoding.GetByteCount(new string(' ', EnvelopeCharacters));

    public List<XElement> Items { get; } = [];

    public bool TryAdd(XElement item)
    {
        if (Items.Count == most)
        {
            return false;
        }

        // Alone, an item declares namespaces that it would share with the envelope, so this errs on the safe side.
        var size = Soap.Serialize(item, request.Encoding).Length;
        if (size > room)
        {
            return Items.Count > 0
                ? false
                : throw SoapFaultException.EncodingLimit("MaxEnvelopeSize",
                    $"The next item takes {size} bytes and does not fit the response. Raise MaxEnvelopeSize.");
        }

        room -= size;
        Items.Add(item);
        return true;
    }
}
