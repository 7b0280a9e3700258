using LpcUsb.Classes.Messages;
using LpcUsb.Devices.Pipes;
using LpcUsb.Messages;
using Table = System.Collections.Generic.IReadOnlyList<System.Collections.Generic.KeyValuePair<string, object?>>;

namespace LpcUsb.Wmi;

/// <summary>A user's block that is the reply to a message.</summary>
internal sealed class MessageBlock(PublishedDevice published, DataBlockDefinition definition) : MappedBlock(published, definition)
{
    private BlockMessages Messages => Definition.From.Messages!;

    protected override Task<TimedBytes?> ReadAsync(CancellationToken cancel)
    {
        var command = Messages.Command!;
        var reply = Send(command.Type, command.Values, Messages.Carrier, isAnswered: true, new(cancel));
        return Complete(reply!.Content, command.Type.Name);
    }

    protected override void WriteWhole(byte[] bytes, CancellationToken cancel) =>
        Send(Messages.Write!.Type, Messages.ValuesToWrite(bytes), Messages.WriteReply, Messages.IsWriteAnswered, new(cancel));

    private Message? Send(MessageType type, Table values, MessageType? expected, bool isAnswered, CallContext call)
    {
        // A sequence number says whose a reply is, and any other is kept for the script.
        var (requests, replies) = Device.Whole.OpenForRequests(Messages.OutEndpoint, Messages.InEndpoint, call);
        using var turn = Messages.Protocol.Sequence is null ? BlockTurn.Take(requests, replies, knowsItsReply: false, call) : null;
        var options = new ConversationOptions
        {
            OutEndpoint = Messages.OutEndpoint,
            InEndpoint = Messages.InEndpoint,
            TimeoutMilliseconds = Timeout,
        };
        using var conversation = new Conversation(Device.Whole, Messages.Protocol, options, call);
        var request = conversation.Prepare(type, values, null);
        if (!isAnswered)
        {
            conversation.SendOnly(request);
            conversation.Finish();
            turn?.OwnWrites();
            return null;
        }

        conversation.Send(request);
        conversation.Next(waits: true);
        var reply = request.Reply ?? throw request.Failure!;
        return expected is null || reply.Type.Name == expected.Name ? reply : throw new UsbException(UsbError.IoError,
            $"{Device.Label} answered {type.Name} with {reply}, where {Schema.Name} expects {expected.Name}. "
            + "Check the command, and what the block gives as its reply.");
    }
}
