using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>Reads and writes as tasks. Each is a user's URB, whose failure is thrown as that of the blocking method would be.</summary>
internal static class AsyncTransfers
{
    public static Task<Transfer> Read(
        UsbDevice device, byte? endpoint, int? length, int? timeoutMilliseconds, CancellationToken cancellation) =>
        Run(device, timeoutMilliseconds, call => device.Whole.OpenForReading(endpoint, call), pipe =>
        {
            var request = UrbRequest.ForRead(pipe.Address, length);
            request.KeepsDataIfCancelled = true;
            return request;
        }, cancellation);

    public static Task<Transfer> Write(
        UsbDevice device, byte[] data, byte? endpoint, bool terminate, int? timeoutMilliseconds, CancellationToken cancellation) =>
        Run(device, timeoutMilliseconds, call => device.Whole.OpenOutPipe(endpoint, call),
            pipe => UrbRequest.ForWrite(pipe.Address, data, terminate), cancellation);

    private static async Task<Transfer> Run(
        UsbDevice device,
        int? timeoutMilliseconds,
        Func<CallContext, Pipe> open,
        Func<Pipe, UrbRequest> make,
        CancellationToken cancellation)
    {
        Pipe pipe;
        int timeout;
        Task<UrbRequest> submission;
        using (var call = MethodCall.Begin(device, cancellation))
        {
            pipe = open(call);
            timeout = timeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds;
            submission = make(pipe).SubmitAsync(pipe, timeout, call);
        }

        var transfer = (await submission.ConfigureAwait(false)).Result!;
        if (transfer.UsbdStatus == UsbdStatus.Success)
        {
            return transfer;
        }

        if (transfer.UsbdStatus == UsbdStatus.Cancelled)
        {
            cancellation.ThrowIfCancellationRequested();
        }

        var status = TransferFailures.Settle(pipe.Session, transfer.UsbdStatus, new CallContext(cancellation));
        var settled = new Transfer(device, transfer.Endpoint, transfer.Data, status, transfer.Sequence, transfer.CompletedAt);
        throw TransferFailures.ForPipe(pipe.Session, settled, null, timeout, $"{transfer.Length} bytes are known to have moved.");
    }
}
