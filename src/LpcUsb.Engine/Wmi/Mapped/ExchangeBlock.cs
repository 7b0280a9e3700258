using System.Runtime.CompilerServices;
using LpcUsb.Classes.Hid;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Writing;
using LpcUsb.Hid;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>A user's block that is the reply to a request on a pair of pipes.</summary>
internal sealed class ExchangeBlock(PublishedDevice published, DataBlockDefinition definition) : MappedBlock(published, definition)
{
    private const int QuietMilliseconds = 50;
    private const int MostLateReplies = 64;

    // Pipes on which a reply to a block may still come, and must not pass for the next one. A block may last for only one query.
    private static readonly ConditionalWeakTable<InPipe, StrongBox<bool>> Unsettled = new();

    private PipeCommands Commands => Definition.From.Pipes!;

    protected override Task<byte[]?> ReadAsync(CancellationToken cancel) =>
        Complete(Send(Commands.Command, Commands.Reply, new(cancel)), $"the command {Hex.Format(Commands.Command, 8)}");

    protected override void WriteWhole(byte[] bytes, CancellationToken cancel)
    {
        // A reply is often filled up to a whole packet, which is no part of the block.
        var start = Math.Max(Commands.Reply.Length, Definition.From.Offset ?? 0);
        Send([.. Commands.WriteCommand!, .. bytes.Take(Definition.Length).Skip(start)], Commands.WriteReply, new(cancel));
    }

    private byte[] Send(byte[] command, byte[]? expected, CallContext call)
    {
        var (requests, replies) = Device.Whole.OpenPair(Commands.OutEndpoint, Commands.InEndpoint, call);
        var request = Filled(command, requests, call);
        if (expected is null)
        {
            Device.Whole.Write(request, requests.Address, terminate: false, null, call);
            return [];
        }

        var isUnsettled = Unsettled.GetOrCreateValue(replies);
        if (!isUnsettled.Value && !replies.HasReader && requests.LastSentAt > replies.LastReadAt)
        {
            // The reply to a command's write would still be in the device.
            replies.Surplus.Listen(0, call);
        }

        Settle(replies, isUnsettled.Value, call);
        isUnsettled.Value = true;
        var exchange = new Exchange(Device.Whole, requests.Address, replies.Address, replies.RoundUp(Definition.Length), null);
        var reply = exchange.Run(request, terminate: false, call);
        if (!reply.Data.Take(expected.Length).SequenceEqual(expected))
        {
            throw new UsbException(UsbError.IoError,
                $"{Device.Label} answered the command {Hex.Format(command, 8)} with '{Hex.Format(reply.Data, 8)}', "
                + $"where {Schema.Name} expects {Hex.Format(expected, 8)} first. "
                + "Check the command, and what the block gives as its reply.");
        }

        exchange.CheckForSurplus(request, reply, call);
        isUnsettled.Value = replies.KeptBytes > 0;
        return reply.Data;
    }

    /// <summary>What is left of our own exchanges is read away. What a command has left is the user's, and stays.</summary>
    private void Settle(InPipe replies, bool isOurs, CallContext call)
    {
        try
        {
            for (var count = 0; isOurs && count < MostLateReplies; count++)
            {
                Device.Whole.Read(replies.Address, null, QuietMilliseconds, call);
            }
        }
        catch (UsbException quiet) when (quiet.Error == UsbError.Timeout)
        {
            return;
        }

        if (isOurs || (!replies.HasReader && replies.KeptBytes > 0))
        {
            throw new UsbException(UsbError.Busy,
                $"Endpoint 0x{replies.Address:X2} of {Device.Label} has other data waiting, "
                + $"which {Schema.Name} would take for its reply. "
                + "Read that away with Read-LpcPipe, or drop it with Reset-LpcPipe.");
        }
    }

    /// <summary>A HID device takes only whole reports.</summary>
    private byte[] Filled(byte[] command, OutPipe requests, CallContext call)
    {
        var descriptor = requests.Interface.Class == UsbClass.Hid
            ? new HidInterface(Device, requests.Interface.Number, null, call).Descriptor
            : null;
        var length = descriptor?.TryFind(ReportType.Output, descriptor.UsesReportIds ? command[0] : (byte)0)?.WireLength ?? 0;
        return [.. command, .. new byte[Math.Max(0, length - command.Length)]];
    }
}
