using LpcUsb.Descriptors;
using LpcUsb.Messages;
using LpcUsb.Text;

namespace LpcUsb.Comparing;

/// <summary>Puts the steps that do not match into differences, so that a request and its reply make one.</summary>
internal sealed class DifferenceGatherer(MessageProtocol? protocol, string source, CallContext call)
{
    // How long a difference waits for its reply: in matches, and in differences that wait behind it. No window is wider than 1,024.
    private const int MostMatchesBetween = 2048, MostWaiting = 64, MostUnanswered = 1024;

    private readonly List<Divergence> waiting = [];
    private readonly Sides<Step?> lastRequest = new(null, null);
    private Divergence? open;
    private long matches;

    /// <summary>Those that are complete, in the order in which they began.</summary>
    public Queue<TraceDifference> Complete { get; } = new();

    public bool HasCompared { get; set; }

    public void AddMatch(Step reference, Step difference)
    {
        matches++;
        HasCompared = true;
        var lane = reference.Lane;
        if (open is not null && (open.Has(lane) || (lane.HoldsRequests && lane.Device == open.Device) || IsOld(open)))
        {
            Close();
        }

        if (lane.HoldsRequests)
        {
            lastRequest[Side.Reference] = reference;
            lastRequest[Side.Difference] = difference;
        }

        // A number is used again, so a request whose reply has matched must not claim a later one.
        FindRequest(Side.Reference, reference)?.Unanswered.Reference.Remove(NumberOf(reference)!.Value);
        FindRequest(Side.Difference, difference)?.Unanswered.Difference.Remove(NumberOf(difference)!.Value);
        if (reference.IsSerialNumber)
        {
            WarnOfOtherUnit(reference.Transfer.Data, difference.Transfer.Data);
        }

        Release();
    }

    public void AddChange(Step reference, Step difference)
    {
        var lane = reference.Lane;
        var owner = FindRequest(Side.Reference, reference) ?? FindRequest(Side.Difference, difference);
        if (owner is null)
        {
            var isReply = open is not null && open.Device == lane.Device && !lane.HoldsRequests && !open.Has(lane);
            owner = isReply ? open! : Begin(reference, reference.Transfer.Number, difference.Transfer.Number);
        }

        if (lane.HoldsRequests)
        {
            lastRequest[Side.Reference] = null;
        }

        owner.AddChange(reference, difference);
        Expect(owner, Side.Reference, reference);
        Expect(owner, Side.Difference, difference);
        HasCompared = true;
        Release();
    }

    /// <summary><paramref name="next"/> is where the other capture stands.</summary>
    public void AddLone(Side side, Step step, Step? next)
    {
        var owner = FindRequest(side, step);
        if (owner is null || owner.LoneSide == side.Other())
        {
            var continues = open is not null && open.Device == step.Lane.Device && open.LoneSide != side.Other()
                && !(open.HasChanges && step.Lane.HoldsRequests);
            var numbers = new Sides<long?>(next?.Transfer.Number, next?.Transfer.Number) { [side] = step.Transfer.Number };
            owner = continues ? open! : Begin(step, numbers.Reference, numbers.Difference);
        }

        owner.AddLone(side, step);
        Expect(owner, side, step);
        HasCompared = true;
        Release();
    }

    public void Finish()
    {
        Close();
        waiting.ForEach(divergence => Complete.Enqueue(divergence.ToDifference(source)));
        waiting.Clear();
    }

    private bool IsOld(Divergence divergence) => matches - divergence.MatchesBefore > MostMatchesBetween;

    private Divergence Begin(Step first, long? referenceNumber, long? differenceNumber)
    {
        Close();
        open = new(first, referenceNumber, differenceNumber);
        waiting.Add(open);
        return open;
    }

    private void Close()
    {
        if (lastRequest is { Reference: { } reference, Difference: { } difference })
        {
            open?.BeginWith(new(reference, difference));
        }

        open = null;
    }

    private void Release()
    {
        while (waiting.Count > 0 && waiting[0] != open)
        {
            var first = waiting[0];
            var expectsReply = first.Unanswered.Reference.Count + first.Unanswered.Difference.Count > 0;
            if (expectsReply && !IsOld(first) && waiting.Count <= MostWaiting)
            {
                return;
            }

            waiting.RemoveAt(0);
            Complete.Enqueue(first.ToDifference(source));
        }
    }

    private ulong? NumberOf(Step step) =>
        protocol?.Sequence is not null && step.Message is { Type.IsEvent: false } message ? protocol.NumberOf(message) : null;

    private void Expect(Divergence owner, Side side, Step step)
    {
        owner.MatchesBefore = matches;
        if (NumberOf(step) is not { } number)
        {
            return;
        }

        var unanswered = owner.Unanswered[side];
        if (step.Transfer.Direction == Direction.In)
        {
            unanswered.Remove(number);
        }
        else if (unanswered.Count < MostUnanswered)
        {
            unanswered.Add(number);
        }
    }

    // With several requests in flight, others come between a request and its reply.
    private Divergence? FindRequest(Side side, Step reply)
    {
        if (waiting.Count == 0 || reply.Transfer.Direction != Direction.In || NumberOf(reply) is not { } number)
        {
            return null;
        }

        return waiting.FindLast(divergence => divergence.Device == reply.Lane.Device && divergence.Unanswered[side].Contains(number));
    }

    private void WarnOfOtherUnit(byte[] reference, byte[] difference)
    {
        static string TextOf(byte[] bytes) => SafeText.ForTerminal(DescriptorParser.ParseString(bytes, 1, 0).Text);

        if (!reference.SequenceEqual(difference))
        {
            call.Warn($"The captures are of units with the serial numbers '{TextOf(reference)}' and '{TextOf(difference)}'. "
                + "That is not counted as a difference.");
        }
    }
}
