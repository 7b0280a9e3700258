using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

/// <summary>A user's block that is one run of bytes: they are decoded for a query, and go back whole or a property at a time.</summary>
internal abstract class MappedBlock(PublishedDevice published, DataBlockDefinition definition) : UserBlock(published, definition)
{
    // As last read or written, so that a write carries the bytes and bits around its property unchanged.
    private byte[] known = [];

    // As last read, for undoing a write.
    private byte[] asRead = [];
    private long writtenAt;

    public sealed override Task SetItemAsync(BlockInstance current, ItemWrite write, CancellationToken cancel)
    {
        Send(FieldOf(write.Item), Encode([write]), cancel);
        return Task.CompletedTask;
    }

    /// <summary>Properties that travel with the whole block go in one request, which the device takes or refuses as one.</summary>
    public sealed override Task SetBlockAsync(BlockInstance current, IReadOnlyList<ItemWrite> writes, CancellationToken cancel)
    {
        var bytes = Encode(writes);
        if (writes.Any(write => FieldOf(write.Item).WriteRequest is not null))
        {
            return base.SetBlockAsync(current, writes, cancel);
        }

        Send(FieldOf(writes[0].Item), bytes, cancel);
        return Task.CompletedTask;
    }

    /// <summary>Sends the old bytes, which the old value need not give again: text is spelled out, and true may have been 0x80.</summary>
    protected sealed override Task PutBackAsync(BlockInstance before, DataItem item)
    {
        var field = FieldOf(item);
        if (before[item.Name] is null)
        {
            throw new UsbException(UsbError.IoError, $"{Device.Label} had not reported {item.Name}.");
        }

        var bytes = Padded(known);
        field.Copy(Padded(asRead), bytes);
        Send(field, bytes, CancellationToken.None);
        return Task.CompletedTask;
    }

    protected sealed override async Task<Reading?> TakeReadingAsync(CancellationToken cancel)
    {
        var read = await ReadAsync(cancel);

        // A report from before the last write would make the next one undo that.
        known = read?.At.Ticks < writtenAt ? known : read?.Bytes ?? [];
        asRead = known;
        return read is null ? null : new(Definition.ValuesIn(read.Bytes), read.At);
    }

    /// <summary>Null if the device has sent nothing yet.</summary>
    protected abstract Task<TimedBytes?> ReadAsync(CancellationToken cancel);

    protected virtual void WriteWhole(byte[] bytes, CancellationToken cancel)
    {
        var setup = Definition.From.Setup(Direction.Out, Definition.From.WriteRequest!.Value, bytes.Length);
        Control(setup, bytes, cancel);
    }

    protected Transfer Control(SetupPacket setup, byte[]? data, CancellationToken cancel) =>
        Device.Whole.Control(setup, data, Timeout, new CallContext(cancel));

    /// <summary>The answer to a <paramref name="question"/>, which must hold every property.</summary>
    protected Task<TimedBytes?> Complete(byte[] bytes, string question) =>
        Definition.Fields.FirstOrDefault(field => field.Read(bytes) is null) is { } missing
            ? throw new UsbException(UsbError.IoError,
                $"{Device.Label} answered {question} with {bytes.Length} bytes, "
                + $"and {Schema.Name}.{missing.Item.Name} ends at byte {missing.End}. Check its Offset and Type.")
            : Task.FromResult<TimedBytes?>(new(bytes, ReadTime.Now));

    private MappedField FieldOf(DataItem item) => Definition.Fields.First(field => field.Item.Name == item.Name);

    /// <summary>A copy that is long enough for every property.</summary>
    private byte[] Padded(byte[] bytes) => [.. bytes, .. new byte[Math.Max(0, Definition.Fields.Max(field => field.End) - bytes.Length)]];

    private byte[] Encode(IReadOnlyList<ItemWrite> writes)
    {
        var bytes = Padded(known);
        foreach (var write in writes)
        {
            var field = FieldOf(write.Item);
            field.Write(field.Place.Bits is null || field.End <= known.Length ? bytes : throw UnknownBits(field), write.Value);
        }

        // Members of a union, or properties with the same offset.
        return writes.FirstOrDefault(write => !FieldOf(write.Item).Holds(bytes, write.Value)) is { Item: { } lost }
            ? throw WmiFailure.Create(CimStatus.InvalidParameter,
                $"{lost.Name} shares its bytes with another property that is being set. Set only one.")
            : bytes;
    }

    private void Send(MappedField field, byte[] bytes, CancellationToken cancel)
    {
        if (field.WriteRequest is { } request)
        {
            byte[] data = field.WritesInValue ? [] : [.. bytes.Skip(field.Place.Offset).Take(field.Place.Size)];
            var setup = Definition.From.Setup(Direction.Out, request, data.Length);
            var value = field.WritesInValue ? (ushort)(field.Place with { Bits = null }).ReadBits(bytes) : setup.Value;
            Control(setup with { Value = value }, data, cancel);
        }
        else
        {
            WriteWhole(bytes, cancel);
        }

        known = bytes;
        writtenAt = Clock.Now;
    }

    private UsbException UnknownBits(MappedField field) => new(UsbError.Busy,
        $"{field.Item.Name} shares a byte whose other bits {Device.Label} has not reported yet. Try again once it has sent a report.");
}
