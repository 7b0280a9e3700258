using LpcUsb.Devices.Writing;

namespace LpcUsb.Commands;

/// <summary>Write-LpcPipe's queue for one pipe, with its progress bar.</summary>
internal sealed class PipeSender : ISender
{
    private readonly WriteLpcPipeCommand cmdlet;
    private readonly OutPipe pipe;
    private readonly ProgressReporter progress;
    private PipeWriter writer;
    private long bytesGiven;
    private bool isOnlyWrite;
    private bool isUnfinished;

    public PipeSender(WriteLpcPipeCommand cmdlet, OutPipe pipe)
    {
        this.cmdlet = cmdlet;
        this.pipe = pipe;
        progress = new ProgressReporter(cmdlet, "Writing");
        writer = NewWriter(continuesStream: false);
    }

    public void Send(byte[] data) => Queue(data.Length, cmdlet.PassThru
        ? () => writer.Write(data, cmdlet.ZeroLengthPacket)
        : () => writer.WriteOrSend(data, cmdlet.ZeroLengthPacket));

    public void SendFile(string path) =>
        Queue(File.Exists(path) ? new FileInfo(path).Length : 0, () => writer.WriteFile(path, cmdlet.ZeroLengthPacket));

    public void Finish()
    {
        if (isUnfinished)
        {
            isUnfinished = false;
            writer.Flush();
        }

        progress.Dispose();
    }

    public void Dispose()
    {
        // When an upstream command or a later file fails, what had been given is still owed to the device.
        if (isUnfinished && !writer.HasFailed && !cmdlet.Call.Cancellation.IsCancellationRequested)
        {
            writer.Linger();
        }

        writer.Dispose();
    }

    private PipeWriter NewWriter(bool continuesStream) =>
        new(pipe, cmdlet.TimeoutMilliseconds, cmdlet.Call, cmdlet.PacketLength, continuesStream)
        {
            Progress = sent =>
            {
                cmdlet.WriteWarnings();
                progress.Report(isOnlyWrite ? (double)sent / Math.Max(1, bytesGiven) : null, () => $"{sent:N0} bytes");
            },
        };

    private void Queue(long length, Action write)
    {
        isOnlyWrite = bytesGiven == 0;
        bytesGiven += length;
        write();
        isUnfinished = !cmdlet.PassThru;
        if (cmdlet.PassThru)
        {
            var transfer = writer.Flush();
            writer = NewWriter(continuesStream: true);
            bytesGiven = 0;
            cmdlet.WriteWarnings();
            cmdlet.WriteObject(transfer);
        }
    }
}
