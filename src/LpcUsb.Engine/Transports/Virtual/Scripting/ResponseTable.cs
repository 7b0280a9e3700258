using LpcUsb.Messages;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>A device's scripted responses. Of those that match, the most specific answers, and of equals the newest.</summary>
internal sealed class ResponseTable : IResponder
{
    public const int MostResponses = 10_000;

    private readonly List<Response> responses = [];
    private readonly List<ReportSource> sources = [];
    private readonly MessageListener messages = new();

    /// <summary>Whether any reply has to be computed by a user's script.</summary>
    public bool HasScripts =>
        responses.Exists(response => response.IsScripted) || sources.Exists(source => source.IsScripted) || messages.HasScripts;

    public void Add(VirtualDevice device, Response response)
    {
        CheckRoom(device);
        responses.Insert(responses.FindLastIndex(other => other.Specificity > response.Specificity) + 1, response);
    }

    public void Add(VirtualDevice device, ReportSource source)
    {
        CheckRoom(device);
        sources.Add(source);
    }

    public void Add(VirtualDevice device, MessageProtocol protocol, MessageType? when, Response response)
    {
        CheckRoom(device);
        messages.Add(protocol, when, response);
    }

    public void Clear()
    {
        messages.Clear();
        responses.Clear();
        sources.Clear();
    }

    /// <inheritdoc cref="MessageListener.Restart"/>
    public void Restart() => messages.Restart();

    public IResponse? Find(VirtualTransfer request)
    {
        var chosen = responses.Count == 0 ? null : responses.Find(response => !response.IsSpent && response.Matches(request));
        if (chosen is not { Specificity: > 0 } && messages.Takes(request))
        {
            return messages;
        }

        chosen?.OnChosen();
        return chosen;
    }

    public bool Serves(byte endpoint) => sources.Count > 0 && SourcesOf(endpoint).Any();

    public void Supply(VirtualDevice device, Urb read)
    {
        SourcesOf(read.Endpoint).OrderBy(source => source.Due).First().QueueIfDue(device, read);
        sources.RemoveAll(source => source.IsSpent);
    }

    private IEnumerable<ReportSource> SourcesOf(byte endpoint) => sources.Where(source => source.Endpoint == endpoint);

    private void CheckRoom(VirtualDevice device)
    {
        responses.RemoveAll(response => response.IsSpent);
        if (responses.Count + sources.Count + messages.Count >= MostResponses)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"{device.Id} already has {MostResponses} responses. "
                + "Answer with one script block, or remove them with Set-LpcVirtualDevice -ClearResponses.");
        }
    }
}
