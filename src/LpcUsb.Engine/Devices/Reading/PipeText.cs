using System.Text;
using LpcUsb.Descriptors;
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

    private PipeText(InPipe pipe, Encoding encoding)
    {
        (this.pipe, this.encoding) = (pipe, (Encoding)encoding.Clone());
        this.encoding.DecoderFallback = new DecoderReplacementFallback($"{Replacement}");
        decoder = this.encoding.GetDecoder();
    }

    public static PipeText Of(InPipe pipe, Encoding encoding) =>
        pipe.Text?.encoding.CodePage == encoding.CodePage ? pipe.Text : pipe.Text = new(pipe, encoding);

    /// <summary>
    /// The chips that begin each packet with two bytes of status: FT232R and its elders, FT2232, FT4232, FT232H and FT-X.
    /// </summary>
    public static void WarnOfHeader(UsbDevice device)
    {
        if (device is { VendorId: 0x0403, ProductId: 0x6001 or 0x6010 or 0x6011 or 0x6014 or 0x6015 })
        {
            Notices.Warn($"{device.Label} is an FTDI chip, which begins each packet with 2 bytes of status. Add -HeaderLength 2.");
        }
    }

    /// <param name="transfer">A read of this pipe.</param>
    /// <param name="isLine">Whether it was read up to a delimiter. No character goes on after one.</param>
    public string Decode(Transfer transfer, bool isLine)
    {
        var characters = new char[encoding.GetMaxCharCount(transfer.Data.Length + 4)];
        int count;
        lock (decoder)
        {
            var isWhole = isLine && transfer.UsbdStatus == UsbdStatus.Success;
            count = decoder.GetChars(transfer.Data, 0, transfer.Data.Length, characters, 0, flush: isWhole);
        }

        var text = new string(characters, 0, count);
        if (text.IndexOf(Replacement) >= 0)
        {
            Notices.Warn($"{pipe.Name} sent bytes that are no {encoding.WebName} text; "
                + "they show as U+FFFD. Name the device's -Encoding (Latin1 keeps every byte), or leave out -AsText.");
        }

        // A HID report has a fixed length, and is filled up with zeros.
        return pipe.Interface.Class == UsbClass.Hid ? text.TrimEnd('\0') : text;
    }
}
