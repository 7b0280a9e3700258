using System.Runtime.CompilerServices;
using LpcUsb.Serial;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>Linux's counts of what went wrong on a line: struct serial_icounter_struct. One thread uses it.</summary>
internal sealed unsafe class TtyCounters
{
    private const int Words = 20, FirstAt = 6;

    // The last is an overrun of the system's own buffer.
    private static readonly LineState[] Counted =
        [LineState.FramingError, LineState.Overrun, LineState.ParityError, LineState.Break, LineState.Overrun];

    private readonly int file;
    private readonly int[] last = new int[Counted.Length];

    private TtyCounters(int file) => this.file = file;

    /// <summary>Null where the system or the driver counts nothing.</summary>
    public static TtyCounters? Start(int file)
    {
        var counters = new TtyCounters(file);
        return Os.IsLinux && counters.TakeNews() is not null ? counters : null;
    }

    /// <summary>What has been counted since the last call; null if the driver does not say.</summary>
    [MethodImpl(HotPath.Optimize)]
    public LineState? TakeNews()
    {
        var now = stackalloc int[Words];
        if (Libc.Control(file, TtyRequests.CountEventsOnLinux, now) < 0)
        {
            return null;
        }

        LineState news = 0;
        for (var index = 0; index < last.Length; index++)
        {
            news |= now[FirstAt + index] == last[index] ? 0 : Counted[index];
            last[index] = now[FirstAt + index];
        }

        return news;
    }
}
