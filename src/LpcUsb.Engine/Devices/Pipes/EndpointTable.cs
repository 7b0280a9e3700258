using System.Runtime.CompilerServices;
using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Pipes;

/// <summary>
/// What a device remembers of each endpoint address while it is closed or unplugged too; and the layer that counts its traffic.
/// </summary>
internal sealed class EndpointTable : IUrbLayer
{
    private readonly EndpointRecord?[] records = new EndpointRecord?[32];
    private readonly CompletionRoutine count, countPackets;

    public EndpointTable()
    {
        count = Count;
        countPackets = CountPackets;
    }

    /// <summary>
    /// Each transfer as it is counted, under the rules of a completion routine. Unlike a new layer, a new listener also sees those
    /// already pending.
    /// </summary>
    public event Action<Urb>? Counted;

    /// <summary>Both directions of endpoint 0 share one record.</summary>
    public EndpointRecord this[byte address]
    {
        [MethodImpl(HotPath.Inline)]
        get
        {
            var index = (address & 0x0F) == 0 ? 0 : (address & 0x0F) | (address >> 7 << 4);
            return records[index] ?? Create(index);
        }
    }

    [MethodImpl(HotPath.Optimize)]
    public void OnSubmit(Urb urb)
    {
        if (urb.Function is UrbFunction.BulkOrInterruptTransfer or UrbFunction.ControlTransfer)
        {
            urb.AddCompletionRoutine(count, null);
        }
        else if (urb.Packets is not null)
        {
            urb.AddCompletionRoutine(countPackets, null);
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void Count(Urb urb, object? context)
    {
        if (this[urb.Endpoint].Statistics.Count(urb))
        {
            Counted?.Invoke(urb);
        }
    }

    private void CountPackets(Urb urb, object? context)
    {
        this[urb.Endpoint].Statistics.CountPackets(urb);
        Count(urb, context);
    }

    private EndpointRecord Create(int index) =>
        Interlocked.CompareExchange(ref records[index], new EndpointRecord(), null) ?? records[index]!;
}

internal sealed class EndpointRecord
{
    private long sequence;

    public PipePolicy Policy { get; } = new();

    public PipeStatistics Statistics { get; } = new();

    /// <summary>For a serial port's IN endpoint: what the port has been set to, and gets again each time that it is opened.</summary>
    public SerialSettings? PortSettings { get; set; }

    /// <summary>The next number. A reader, having the pipe to itself, counts on from here and writes it back when it ends.</summary>
    public long Sequence
    {
        get => Interlocked.Read(ref sequence);
        set => Interlocked.Exchange(ref sequence, value);
    }

    public long NextSequence() => Interlocked.Increment(ref sequence) - 1;
}
