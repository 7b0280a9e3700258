using LpcUsb.Devices.Reading;

namespace LpcUsb.Devices.Replies;

/// <summary>Says why a reply may not be that of its request.</summary>
internal static class ReplyDoubts
{
    public static string Earlier(InPipe pipe, Debt debt) =>
        $"The reply from endpoint 0x{pipe.Address:X2} of {pipe.Session.Device.Label} had arrived before its request went out, "
        + $"so it is left over from {Origin(debt)}. {WayOut(pipe)}";

    public static string Behind(InPipe pipe, Debt debt) =>
        $"{pipe.Name} has more to send, so this reply may be left over from {Origin(debt)}. {WayOut(pipe)}";

    public static string TooLong(InPipe pipe, Transfer reply) =>
        $"{pipe.Name} sent more than the {reply.Length} bytes that were asked for, and the next request would get the rest "
        + $"as its reply. Take the rest with {Read(pipe)}, and give a larger -Length to read a reply whole.";

    public static string OfBlock(InPipe pipe) =>
        $"{pipe.Name} sent other data around this reply, so it is not known to be the block's own. Query again.";

    private static string Origin(Debt debt) => debt switch
    {
        Debt.UnreadWrite => "an earlier write whose reply nobody read",
        Debt.LateReply or Debt.LateBlockReply => "an earlier request that timed out",
        _ => "earlier, or was sent unasked",
    };

    private static string WayOut(InPipe pipe) =>
        $"Catch up with {Read(pipe)}, or say what the reply looks like with Invoke-LpcPipe -Expect.";

    private static string Read(InPipe pipe) => $"Read-LpcPipe -Endpoint 0x{pipe.Address:X2}";
}
