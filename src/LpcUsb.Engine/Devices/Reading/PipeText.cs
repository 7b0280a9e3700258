using System.Runtime.CompilerServices;
using System.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// Turns the reads of a pipe into text. A character that two reads share comes with the second, also in a later command.
/// </summary>
internal sealed class PipeText
{
    private const char Replacement = '\uFFFD';

    private readonly InPipe pipe;
    private readonly Encoding encoding;
    private readonly Decoder decoder;
    private volatile bool mayHoldBytes;

    private PipeText(InPipe pipe, Encoding encoding)
    {
        this.pipe = pipe;
        this.encoding = (Encoding)encoding.Clone();
        this.encoding.DecoderFallback = new DecoderReplacementFallback($"{Replacement}");
        decoder = this.encoding.GetDecoder();
    }

    public static PipeText Of(InPipe pipe, Encoding encoding) =>
        pipe.Text?.encoding.CodePage == encoding.CodePage ? pipe.Text : pipe.Text = new(pipe, encoding);

    /// <param name="transfer">A read of this pipe.</param>
    /// <param name="isLine">Whether it was read up to a delimiter. No character goes on after one.</param>
    /// <param name="call">Is warned of bytes that are no text.</param>
    [MethodImpl(HotPath.Optimize)]
    public string Decode(Transfer transfer, bool isLine, CallContext call)
    {
        var isWhole = isLine && transfer.UsbdStatus == UsbdStatus.Success;
        var text = isWhole && !mayHoldBytes ? encoding.GetString(transfer.Data) : DecodePiece(transfer.Data, isWhole);
        if (text.IndexOf(Replacement) >= 0)
        {
            call.Warn($"{pipe.Name} sent bytes that are no {encoding.WebName} text; "
                + "they show as U+FFFD. Name the device's -Encoding (Latin1 keeps every byte), or leave out -AsText.");
        }

        return pipe.Rules.FillsWithZeros ? text.TrimEnd('\0') : text;
    }

    private string DecodePiece(byte[] bytes, bool isLast)
    {
        var characters = new char[encoding.GetMaxCharCount(bytes.Length + 4)];
        lock (decoder)
        {
            mayHoldBytes = !isLast;
            return new(characters, 0, decoder.GetChars(bytes, 0, bytes.Length, characters, 0, flush: isLast));
        }
    }
}
