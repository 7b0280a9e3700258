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
    private const int MostOwed = 1024;
    private static readonly ConditionalWeakTable<EndpointRecord, Ledger> All = new();

    // The oldest first. It is the lock.
    private readonly List<(ulong Number, long Since)> owed = [];
    private ulong next = 1;

    public static Ledger Of(Pipe replies) => All.GetValue(replies.Record, static _ => new());

    /// <summary>
    /// How many different numbers requests can have. Events often carry 0, so a member of a byte or more leaves that out.
    /// </summary>
    public static ulong CountOf(HeaderMember member) => member.AllBits + (member.Width < 8 ? 1u : 0u);

    public void GoOnFrom(ulong number)
    {
        lock (owed)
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

        lock (owed)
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
    public long? OwedSince(ulong number)
    {
        lock (owed)
        {
            var index = IndexOf(number);
            return index < 0 ? null : owed[index].Since;
        }
    }

    public void Owe(HeaderMember? member, ulong number, int replies)
    {
        lock (owed)
        {
            owed.AddRange(Enumerable.Repeat((number, Clock.Now), replies));
            owed.RemoveRange(0, Math.Max(0, owed.Count - MostOwed));

            // A reply that has not come while half of all numbers were given up after it will not.
            while (member is not null && CountOwedNumbers() > Math.Max(CountOf(member) / 2, 8))
            {
                owed.RemoveAt(0);
            }
        }
    }

    /// <summary>True if a reply with this number was owed, which it no longer is.</summary>
    public bool Settle(ulong number)
    {
        lock (owed)
        {
            var index = IndexOf(number);
            if (index >= 0)
            {
                owed.RemoveAt(index);
            }

            return index >= 0;
        }
    }

    /// <summary>Stops expecting the replies with this number, and says how many those were.</summary>
    public int Forgive(ulong number)
    {
        lock (owed)
        {
            var count = 0;
            for (var index = IndexOf(number); index >= 0; index = IndexOf(number))
            {
                owed.RemoveAt(index);
                count++;
            }

            return count;
        }
    }

    private ulong CountOwedNumbers() => (ulong)owed.Select(debt => debt.Number).Distinct().Count();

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
        var index = owed.Count - 1;
        while (index >= 0 && owed[index].Number != number)
        {
            index--;
        }

        return index;
    }
}
