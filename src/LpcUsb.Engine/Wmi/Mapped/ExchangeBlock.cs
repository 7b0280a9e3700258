using LpcUsb.Classes.Hid;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Hid;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>A user's block that is the reply to a request on a pair of pipes.</summary>
internal sealed class ExchangeBlock(PublishedDevice published, DataBlockDefinition definition) : MappedBlock(published, definition)
{
    private PipeCommands Commands => Definition.From.Pipes!;

    protected override Task<TimedBytes?> ReadAsync(CancellationToken cancel) =>
        Complete(Send(Commands.Command, filling: [], Commands.Reply, new(cancel)), $"the command {Hex.Format(Commands.Command, 8)}");

    protected override void WriteWhole(byte[] bytes, CancellationToken cancel)
    {
        // A reply is often filled up to a whole packet, which is no part of the block. But where a report must be filled, zeros
        // would clear the settings that the block does not describe.
        var start = Math.Max(Commands.Reply.Length, Definition.From.Offset ?? 0);
        byte[] command = [.. Commands.WriteCommand!, .. bytes.Take(Definition.Length).Skip(start)];
        Send(command, filling: bytes.Skip(Definition.Length), Commands.WriteReply, new(cancel));
    }

    private byte[] Send(byte[] command, IEnumerable<byte> filling, byte[]? expected, CallContext call)
    {
        var (requests, replies) = Device.Whole.OpenForRequests(Commands.OutEndpoint, Commands.InEndpoint, call);
        var request = Filled(command, filling, replies, call);
        using var turn = BlockTurn.Take(requests, replies, knowsItsReply: expected is not [], call);
        if (expected is null)
        {
            turn.Write(request, Timeout);
            return [];
        }

        // A report has the length that its descriptor gives it.
        var isOneReport = Definition.Length <= HidInterface.DescriptorOf(replies, call)?.LongestOf(ReportType.Input);
        var length = replies.Stream is null ? replies.RoundUp(Definition.Length) : Definition.Length;
        var reply = turn.Exchange(request, isOneReport ? null : length, Timeout);
        if (!reply.Data.Take(expected.Length).SequenceEqual(expected))
        {
            throw new UsbException(UsbError.IoError,
                $"{Device.Label} answered the command {Hex.Format(command, 8)} with '{Hex.Format(reply.Data, 8)}', "
                + $"where {Schema.Name} expects {Hex.Format(expected, 8)} first. "
                + "Check the command, and what the block gives as its reply.");
        }

        return reply.Data;
    }

    /// <summary>A HID device takes only whole reports.</summary>
    private static byte[] Filled(byte[] command, IEnumerable<byte> filling, InPipe replies, CallContext call)
    {
        var descriptor = HidInterface.DescriptorOf(replies, call);
        var length = descriptor?.TryFind(ReportType.Output, descriptor.UsesReportIds ? command[0] : (byte)0)?.WireLength ?? 0;
        return [.. command, .. filling.Concat(new byte[length]).Take(length - command.Length)];
    }
}
