using System.Globalization;

namespace LpcUsb.Descriptors;

/// <summary>The input reports of a recording, in its order. There can be millions, so none has an object until it is asked for.</summary>
internal sealed class ReportLog
{
    /// <summary>More than hid-recorder or usbhid-dump can put in a file of the greatest size.</summary>
    public const int MostReports = 4_000_000;

    /// <summary>One list for them all would need three times its room each time that it grew.</summary>
    private const int ReportsPerPage = 2048;

    private static readonly DateTime Epoch = new(1970, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    private readonly Dictionary<(InputSet, byte?), RecordedStream> streams = [];
    private readonly List<Page> pages = [];
    private int count;

    public IEnumerable<RecordedStream> Streams => streams.Values;

    public static DateTime TimeOf(long seconds, string fraction) => Epoch.AddTicks((seconds * TimeSpan.TicksPerSecond)
        + long.Parse(fraction.PadRight(7, '0').Substring(0, 7), CultureInfo.InvariantCulture));

    public void Add(InputSet device, byte? number, byte[] wire, int line, DateTime timestamp)
    {
        if (count == MostReports)
        {
            throw new UsbException(UsbError.LimitExceeded, $"The recording has more than {MostReports} reports. Give it in parts.");
        }

        if (!streams.TryGetValue((device, number), out var stream))
        {
            stream = new(device, number, line);
            streams.Add((device, number), stream);
            device.Recording = this;
        }

        stream.LastLine = line;
        stream.Longest = Math.Max(stream.Longest, wire.Length);
        if (count++ % ReportsPerPage == 0)
        {
            pages.Add(new());
        }

        pages[^1].Entries.Add((stream, timestamp, line, wire.Length));
        pages[^1].Bytes.AddRange(wire);
    }

    public IEnumerable<RecordedReport> Reports() => pages.SelectMany(page => page.Reports());

    private sealed class Page
    {
        public List<(RecordedStream Stream, DateTime Timestamp, int Line, int Length)> Entries { get; } = [];

        public List<byte> Bytes { get; } = [];

        public IEnumerable<RecordedReport> Reports()
        {
            var start = 0;
            foreach (var (stream, timestamp, line, length) in Entries)
            {
                var wire = new byte[length];
                Bytes.CopyTo(start, wire, 0, length);
                start += length;
                yield return new(stream, wire, line, timestamp);
            }
        }
    }
}

/// <summary>What a recording has of one device, or of one interface where it tells them apart.</summary>
internal sealed class RecordedStream(InputSet device, byte? number, int firstLine)
{
    public InputSet Device => device;

    public byte? Interface => number;

    public int FirstLine => firstLine;

    public int LastLine { get; set; }

    /// <summary>The length of its longest report.</summary>
    public int Longest { get; set; }
}

/// <summary>A report as it travelled. <paramref name="Line"/> is where the recording has it.</summary>
internal sealed record RecordedReport(RecordedStream Stream, byte[] Wire, int Line, DateTime Timestamp);
