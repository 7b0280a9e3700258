using LpcUsb.Messages;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>The endpoint that a reply leaves on; or why none can be chosen, which fails the request.</summary>
internal readonly record struct Route(byte ReplyEndpoint, UsbException? Doubt = null);

/// <summary>One device's answer to the requests that match a pattern.</summary>
/// <param name="script">What to answer.</param>
/// <param name="pattern">To what.</param>
/// <param name="routes">
/// For each endpoint that a request may come on, the one that the reply leaves on.
/// A control request with none is answered in its data stage.
/// </param>
/// <param name="stallsReply">A stall is for the IN endpoint, and not for the request itself.</param>
internal sealed class Response(
    ResponseScript script, RequestPattern pattern, IReadOnlyDictionary<byte, Route> routes, bool stallsReply) : IResponse
{
    private long uses;

    /// <summary>Whether a reply has to be computed by a user's script.</summary>
    public bool IsScripted => script.IsScripted;

    public int Specificity { get; } = pattern.Specificity;

    public bool IsSpent => uses >= script.Count;

    public bool PassesOn => script is { Replies.Count: 0, Stalls: false, DelayMilliseconds: > 0 };

    public bool RepliesOnEndpoint => routes.Count > 0;

    // A delay is the reply's if there is one to queue, and otherwise the request's.
    public long Hold => script.Replies.Count > 0 || (script.Stalls && stallsReply) ? 0 : script.Delay;

    public bool Matches(VirtualTransfer request) =>
        pattern.Matches(request) && (request.Setup is not null || routes.ContainsKey(request.Endpoint));

    /// <summary>A response that passes requests on never sees them whole, so it is used when it is chosen.</summary>
    public void OnChosen() => uses += PassesOn ? 1 : 0;

    public Reply Respond(VirtualDevice device, VirtualTransfer request) => Respond(device, request, null);

    public Reply Respond(VirtualDevice device, VirtualTransfer request, Message? message)
    {
        var prompt = new Prompt(request, message);
        var use = uses++;
        var due = script.Delay > Hold ? Clock.Now + script.Delay : 0;
        var sources = script.RepliesFor(use, cycles: false);
        if (script.Stalls && !stallsReply)
        {
            return Reply.Of(null);
        }

        if (!routes.TryGetValue((byte)(request.Endpoint & 0x7F), out var route))
        {
            return sources.FirstOrDefault()?.Make(device, 0, prompt, use, due) ?? new Reply();
        }

        if (route.Doubt is { } doubt)
        {
            return Reply.Failing(doubt);
        }

        var replies = script.Stalls
            ? [new Reply { Status = UsbdStatus.Stall, Due = due }]
            : sources.Select(source => source.Make(device, route.ReplyEndpoint, prompt, use, due));
        foreach (var reply in replies)
        {
            device.OutboxOf(route.ReplyEndpoint).Add(reply);
        }

        return new Reply();
    }
}
