using System.Collections;
using System.Runtime.CompilerServices;
using System.Text;
using LpcUsb.Devices;
using LpcUsb.Devices.Reading;
using LpcUsb.Serial;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>What -Raw, -AsText, -Encoding, -Until, -HeaderLength and -CountOffset make of a read.</summary>
internal sealed class ReadForm
{
    private readonly LpcCmdlet cmdlet;
    private readonly bool raw, warnsOfHeader;
    private readonly Encoding? text;

    /// <exception cref="UsbException">InvalidData.</exception>
    public ReadForm(LpcCmdlet cmdlet, bool raw, bool asText, Encoding encoding, object? until, int? headerLength, int? countOffset)
    {
        if (raw && asText)
        {
            throw new UsbException(UsbError.InvalidData, "-Raw asks for bytes and -AsText for text. Give one of them.");
        }

        this.cmdlet = cmdlet;
        this.raw = raw;
        text = asText ? encoding : null;
        var given = SplitDelimiters(until, encoding);
        var delimiters = given.ConvertAll(one => IsWritten(one) ? TextEncodings.Encode(encoding, $"{one}") : ByteData.From(one));
        var header = headerLength ?? countOffset + 1 ?? 0;
        if (delimiters.Count > 0 || header > 0 || countOffset is not null)
        {
            Framing = new(delimiters, given.Exists(IsWritten) ? encoding : text, header, countOffset);
        }

        warnsOfHeader = headerLength is null && countOffset is null && (asText || until is not null);
    }

    public Framing? Framing { get; }

    public bool ShowsStatus => !raw && text is null;

    /// <summary>Only a port that has been set, or has a driver, leaves an FTDI chip's status out.</summary>
    public void Check(UsbDevice device, Func<InPipe> openPipe)
    {
        if (warnsOfHeader && Ftdi.IsSerialChip(device.VendorId, device.ProductId) && openPipe().Stream is null)
        {
            cmdlet.Call.Warn($"{device.Label} is an FTDI chip, which begins each packet with 2 bytes of status. Add -HeaderLength 2, "
                + "or first run Set-LpcSerialPort.");
            cmdlet.WriteWarnings();
        }
    }

    /// <summary>An array for what <see cref="Convert"/> gives.</summary>
    public Array NewArray(int length) => text is not null ? new string[length] : raw ? new byte[length][] : new Transfer[length];

    [MethodImpl(HotPath.Inline)]
    public object Convert(InPipe pipe, Transfer transfer)
    {
        if (text is null)
        {
            return raw ? transfer.Data : transfer;
        }

        return PipeText.Of(pipe, text).Decode(transfer, isLine: Framing is { HasDelimiter: true }, cmdlet.Call);
    }

    private static bool IsWritten(object? delimiter) => ByteData.Unwrap(delimiter) is string or char;

    // A list of numbers or characters is one delimiter. A list of texts or arrays is a choice.
    private static List<object?> SplitDelimiters(object? until, Encoding encoding)
    {
        if (ByteData.Unwrap(until) is not IEnumerable list || list is string or byte[])
        {
            return until is null ? [] : [until];
        }

        List<object?> items = [.. list];
        var choices = items.Count(item => ByteData.Unwrap(item) is string or Array);
        if (choices > 0 && items.Exists(ByteData.IsNumber))
        {
            throw new UsbException(UsbError.InvalidData,
                "-Until mixes numbers with texts or arrays. Give each delimiter of a choice as a text, or as an array like (, 0x7E).");
        }

        // A character of a list is a byte, unless the encoding has no character so narrow.
        if (encoding.GetByteCount(" ") > 1 && items.Count > 0 && items.TrueForAll(item => ByteData.Unwrap(item) is char))
        {
            return [string.Concat(items)];
        }

        return choices > 0 ? items : [until];
    }
}
