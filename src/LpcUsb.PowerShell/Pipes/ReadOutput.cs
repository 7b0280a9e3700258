using System.Collections;
using System.Runtime.CompilerServices;
using LpcUsb.IsochronousPipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Streaming;

namespace LpcUsb.Commands;

/// <summary>Sends reads to the pipeline or to a file, which it owns. Progress shows only where the output itself does not.</summary>
internal sealed class ReadOutput(LpcCmdlet cmdlet, List<InPipe> pipes, ReadOptions options, ReadForm form, FileSink? file)
    : IReadSink, IDisposable
{
    private const int LongRead = 256 << 10;

    private readonly ProgressReporter progress = new(cmdlet, "Reading");
    private readonly List<object>? group = options.GroupSize > 1 ? [] : null;
    private readonly long startedAt = Clock.Now;
    private readonly long bytesBefore = file is not null || options.Length >= LongRead ? BytesOf(pipes) : 0;

    private HashSet<InPipe> WarnedOfBadPackets => field ??= [];

    [MethodImpl(HotPath.Optimize)]
    public void Take(PipeReader reader, in NextRead next, bool joinsPrevious)
    {
        // Bytes and text have no status to show it.
        if (next.IsBadPacket && (file is not null || !form.ShowsStatus) && WarnedOfBadPackets.Add(reader.Pipe))
        {
            cmdlet.Call.Warn(IsochronousInPipe.BadPacketWarning(reader.Pipe));
        }

        if (file is not null)
        {
            file.Take(reader, next);
            return;
        }

        var read = form.Convert(reader.Pipe, reader.Take(next, joinsPrevious));
        if (group is null)
        {
            cmdlet.WriteRead(read, reader);
        }
        else
        {
            group.Add(read);
        }
    }

    public void EndGroup(PipeReader reader)
    {
        if (group is { Count: > 0 })
        {
            var reads = form.NewArray(group.Count);
            ((ICollection)group).CopyTo(reads, 0);
            group.Clear();
            cmdlet.WriteRead(reads, reader);
        }
    }

    public void Fail(UsbException failure)
    {
        file?.Flush();
        cmdlet.WriteError(failure);
    }

    public void Tick()
    {
        cmdlet.WriteWarnings();
        file?.FlushIfDue();
        if ((file is not null || options.Length >= LongRead) && progress.IsDue)
        {
            var bytes = BytesOf(pipes) - bytesBefore;
            double? share = options.Duration is { } duration ? Clock.MillisecondsSince(startedAt) / duration.TotalMilliseconds
                : options.Count == ReadOptions.Endless ? null
                : (options.Length is { } length && !pipes[0].IsIsochronous ? (double)bytes / length : file?.Reads ?? 0)
                    / options.Count / pipes.Count;
            progress.Report(share, () => $"{bytes:N0} bytes");
        }
    }

    public void Dispose()
    {
        using (progress)
        {
            file?.Dispose();
        }
    }

    private static long BytesOf(List<InPipe> pipes) => pipes.Sum(pipe => pipe.Record.Statistics.Bytes);
}
