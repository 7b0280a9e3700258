using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Messages;

namespace LpcUsb.Classes.Messages;

/// <summary>
/// The sequence numbers of an endpoint's requests, and the replies that it still owes to requests which have been given up. It outlives
/// a close, as those do in the device. Without a sequence member every number is 0. Any thread may use it.
/// </summary>
internal sealed class Ledger
{
    private const int MostLateReplies = 1024;
    private static readonly ConditionalWeakTable<EndpointRecord, Ledger> All = new();

    // The oldest first. It is the lock.
    private readonly List<(ulong Number, long Since)> lateReplies = [];
    private ulong next = 1;

    public static Ledger Of(Pipe replies) => All.GetValue(replies.Record, static _ => new());

    /// <summary>
    /// How many different numbers requests can have. Events often carry 0, so a member of a byte or more leaves that out.
    /// </summary>
    public static ulong CountOf(HeaderMember member) => member.AllBits + (member.Width < 8 ? 1u : 0u);

    public void SetNext(ulong number)
    {
        lock (lateReplies)
        {
            next = number;
        }
    }

    /// <summary>The next number that is not in flight, and that is owed no reply if that can be had.</summary>
    public ulong Take(HeaderMember? member, Func<ulong, bool> isInFlight)
    {
        if (member is null)
        {
            return 0;
        }

        lock (lateReplies)
        {
            // The previous number comes last of all, since firmware may take it for a repeated request.
            ulong? chosen = null;
            for (var tried = 1UL; tried < CountOf(member); tried++)
            {
                var number = Step(member);
                if (isInFlight(number))
                {
                    continue;
                }

                if (IndexOf(number) < 0)
                {
                    return number;
                }

                chosen ??= number;
            }

            chosen ??= Step(member);
            next = chosen.Value + 1;
            return chosen.Value;
        }
    }

    /// <summary>When the latest request with this number was given up; null if none is owed a reply.</summary>
    public long? LateSince(ulong number)
    {
        lock (lateReplies)
        {
            var index = IndexOf(number);
            return index < 0 ? null : lateReplies[index].Since;
        }
    }

    public void ExpectLateReplies(HeaderMember? member, ulong number, int replies)
    {
        lock (lateReplies)
        {
            lateReplies.AddRange(Enumerable.Repeat((number, Clock.Now), replies));
            lateReplies.RemoveRange(0, Math.Max(0, lateReplies.Count - MostLateReplies));

            // A reply that has not come while half of all numbers were given up after it will not.
            while (member is not null && CountLateNumbers() > Math.Max(CountOf(member) / 2, 8))
            {
                lateReplies.RemoveAt(0);
            }
        }
    }

    /// <summary>True if a reply with this number was owed, which it no longer is.</summary>
    public bool TryRemoveLateReply(ulong number)
    {
        lock (lateReplies)
        {
            var index = IndexOf(number);
            if (index >= 0)
            {
                lateReplies.RemoveAt(index);
            }

            return index >= 0;
        }
    }

    /// <summary>Stops expecting the replies with this number, and says how many those were.</summary>
    public int ForgetLateReplies(ulong number)
    {
        lock (lateReplies)
        {
            var count = 0;
            for (var index = IndexOf(number); index >= 0; index = IndexOf(number))
            {
                lateReplies.RemoveAt(index);
                count++;
            }

            return count;
        }
    }

    private ulong CountLateNumbers() => (ulong)lateReplies.Select(late => late.Number).Distinct().Count();

    private ulong Step(HeaderMember member)
    {
        var number = next & member.AllBits;
        if (number == 0 && member.Width >= 8)
        {
            number = 1;
        }

        next = number + 1;
        return number;
    }

    // Of the latest.
    private int IndexOf(ulong number)
    {
        var index = lateReplies.Count - 1;
        while (index >= 0 && lateReplies[index].Number != number)
        {
            index--;
        }

        return index;
    }
}
