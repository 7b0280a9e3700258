using System.Runtime.CompilerServices;
using System.Text;
using LpcUsb.Classes;
using LpcUsb.Devices;
using LpcUsb.Devices.Reading;

namespace LpcUsb.Commands;

/// <summary>What -Raw, -AsText, -Encoding, -Until and -HeaderLength make of a read.</summary>
internal sealed class ReadForm
{
    private readonly LpcCmdlet cmdlet;
    private readonly bool raw, warnsOfHeader;
    private readonly Encoding? text;

    /// <exception cref="UsbException">InvalidData.</exception>
    public ReadForm(LpcCmdlet cmdlet, bool raw, bool asText, Encoding encoding, object? until, int? headerLength)
    {
        if (raw && asText)
        {
            throw new UsbException(UsbError.InvalidData, "-Raw asks for bytes and -AsText for text. Give one of them.");
        }

        if (ByteData.Unwrap(until) is object[] parts && Array.Exists(parts, part => ByteData.Unwrap(part) is string))
        {
            throw new UsbException(
                UsbError.InvalidData, "-Until takes one delimiter, not a choice. Give one text, such as \"`r`n\", or numbers.");
        }

        var written = ByteData.Unwrap(until) is string or char ? until!.ToString() : null;
        var delimiter = written is not null ? TextEncodings.Encode(encoding, written) : until is null ? null : ByteData.From(until);
        (this.cmdlet, this.raw, text) = (cmdlet, raw, asText ? encoding : null);
        Framing = delimiter is null && headerLength is null or 0
            ? null
            : new(delimiter, written is null ? text : encoding, headerLength ?? 0);
        warnsOfHeader = headerLength is null && (asText || until is not null);
    }

    public Framing? Framing { get; }

    public bool ShowsStatus => !raw && text is null;

    public void Check(UsbDevice device)
    {
        if (warnsOfHeader)
        {
            Ftdi.WarnOfHeader(device, cmdlet.Call);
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
}
