using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

/// <summary>A device's latest URBs, as far as its DebugLevel asks for them. At level 0 it is not in the stack, and costs nothing.</summary>
internal sealed class DebugLog : IUrbLayer
{
    public const int HighestLevel = 5;
    public const int Capacity = 100;
    public const string Levels = "What Lpc_DebugLog records: 0 nothing; 1 failures; 2 also selections and resets; "
        + "3 also control transfers; 4 every URB; 5 also the first 32 bytes of data.";

    private const int DataBytes = 32;

    private static readonly ConditionalWeakTable<UsbDevice, DebugLog> Logs = new();

    private readonly LayerList layers;
    private readonly CompletionRoutine record;

    // Its lock also guards the count and changes of the level.
    private readonly Queue<Entry> entries = new();
    private long count;
    private volatile uint level;

    private DebugLog(LayerList layers)
    {
        this.layers = layers;
        record = Record;
    }

    /// <summary>Like a pipe's policy, the level lasts as long as the device object.</summary>
    public uint Level
    {
        get => level;
        set
        {
            lock (entries)
            {
                if (value == 0)
                {
                    layers.Remove(this);
                }
                else if (level == 0)
                {
                    layers.Add(this);
                }

                level = value;
            }
        }
    }

    public static DebugLog Of(UsbDevice device) => Logs.GetValue(device, key => new DebugLog(key.Layers));

    public IReadOnlyList<Entry> Read()
    {
        lock (entries)
        {
            return [.. entries];
        }
    }

    public void OnSubmit(Urb urb) => urb.AddCompletionRoutine(record, null);

    private static int LevelOf(Urb urb) => urb switch
    {
        _ when urb.Status.ToOutcome() == InvokeOn.Error => 1,
        { Function: UrbFunction.SelectConfiguration or UrbFunction.SelectInterface } => 2,
        { Function: UrbFunction.ResetPipe or UrbFunction.AbortPipe or UrbFunction.ResetDevice } => 2,
        { TransferType: TransferType.Control } => 3,
        _ => 4,
    };

    private void Record(Urb urb, object? context)
    {
        // The end of a stream cancels hundreds of unused URBs, which would push out all that matters.
        if (LevelOf(urb) > level || urb is { Status: UsbdStatus.Cancelled, ActualLength: 0, TransferType: not TransferType.Control })
        {
            return;
        }

        var data = level != HighestLevel ? null
            : urb.Packets is null ? urb.Buffer.Slice(urb.Offset, Math.Min(urb.ActualLength, DataBytes))
            : urb.CopyData().Slice(0, DataBytes);
        lock (entries)
        {
            entries.Enqueue(new Entry(count++, urb.CompletedAt, urb.Function, urb.Endpoint, urb.Setup, urb.Status, urb.ActualLength, data));
            if (entries.Count > Capacity)
            {
                entries.Dequeue();
            }
        }
    }

    public readonly record struct Entry(
        long Sequence,
        long CompletedAt,
        UrbFunction Function,
        byte Endpoint,
        SetupPacket Setup,
        UsbdStatus Status,
        int Length,
        byte[]? Data);
}
