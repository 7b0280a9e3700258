using System.IO.Compression;
using System.Runtime.CompilerServices;

namespace LpcUsb.Tracing;

/// <summary>The bytes of a capture, unpacked if need be, read forwards through one buffer. It never seeks, so a pipe will do.</summary>
internal sealed class CaptureInput : IDisposable
{
    /// <summary>Wireshark's own limit for a USB packet, and room for what surrounds it.</summary>
    public const int LargestRecord = (128 << 20) + (128 << 10);

    private readonly Stream stream;
    private readonly ResumedStream? packed;
    private byte[] buffer = new byte[64 << 10];
    private int start;
    private int end;

    public CaptureInput(Stream source)
    {
        stream = source;
        if (Has(2) && Peek(2, isBigEndian: true).UInt16(0) == 0x1F8B)
        {
            packed = new ResumedStream(Peek(end, isBigEndian: false).Copy(0, end), source);
            stream = new GZipStream(packed, CompressionMode.Decompress);
            end = 0;
        }
    }

    /// <summary>How many bytes have been consumed.</summary>
    public long Position { get; private set; }

    /// <summary>The bytes read ahead; after <see cref="Has"/> has failed, all that are left.</summary>
    public int Buffered => end - start;

    /// <summary>Unpacking failed, so the input ended early.</summary>
    public bool IsCorrupt { get; private set; }

    /// <summary>
    /// At the end: whether more should have come. GZipStream does not say, but a whole file ends with the size of its last part.
    /// </summary>
    public bool IsCutShort => Buffered > 0 || IsCorrupt || packed?.LastFourBytes > Position;

    [MethodImpl(HotPath.Inline)]
    public bool Has(int count) => Buffered >= count || Fill(count);

    /// <summary>Good until the next call of <see cref="Has"/>.</summary>
    public ByteWindow Peek(int count, bool isBigEndian) => new(buffer, start, count, isBigEndian);

    public void Consume(int count)
    {
        start += count;
        Position += count;
    }

    public void Dispose() => stream.Dispose();

    private bool Fill(int count)
    {
        Buffer.BlockCopy(buffer, start, buffer, 0, Buffered);
        end = Buffered;
        start = 0;
        while (end < count && !IsCorrupt)
        {
            // The buffer grows with the bytes that really come, and not with what a header claims.
            if (end == buffer.Length)
            {
                Array.Resize(ref buffer, Math.Min(2 * buffer.Length, LargestRecord));
            }

            try
            {
                var read = stream.Read(buffer, end, buffer.Length - end);
                if (read == 0)
                {
                    break;
                }

                end += read;
            }
            catch (InvalidDataException)
            {
                IsCorrupt = true;
            }
        }

        return end >= count;
    }

    /// <summary>A stream whose first bytes have already been read.</summary>
    private sealed class ResumedStream(byte[] head, Stream rest) : MemoryStream(head, writable: false)
    {
        public override bool CanSeek => false;

        /// <summary>As a little-endian number.</summary>
        public uint LastFourBytes { get; private set; }

        public override int Read(byte[] buffer, int offset, int count)
        {
            var read = Position < Length ? base.Read(buffer, offset, count) : rest.Read(buffer, offset, count);
            for (var at = Math.Max(0, read - 4); at < read; at++)
            {
                LastFourBytes = (LastFourBytes >> 8) | ((uint)buffer[offset + at] << 24);
            }

            return read;
        }

        protected override void Dispose(bool disposing)
        {
            rest.Dispose();
            base.Dispose(disposing);
        }
    }
}
