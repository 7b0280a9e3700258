using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

// The public methods that move data. These are no extension methods, because PowerShell cannot call those.
// Each has a twin whose timeout is an object: given only an int, PowerShell would make 2 of '2s', and 0 of 0.5.
[SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads differ in a parameter that one of them requires.")]
public sealed partial class UsbDevice
{
    /// <summary>Reads up to <paramref name="length"/> bytes, by default one packet. A short packet ends the read.</summary>
    /// <remarks>On an isochronous pipe it is one service interval. A bad packet throws nothing, and shows in the status.</remarks>
    /// <exception cref="UsbException">Its target is the transfer with the bytes that had arrived.</exception>
    public Transfer Read(
        byte? endpoint = null, int? length = null, int? timeoutMilliseconds = null, CancellationToken cancellation = default) =>
        Read(endpoint, length, (object?)timeoutMilliseconds, cancellation);

    /// <summary>The same, where the timeout is a TimeSpan or, in PowerShell, whatever -Timeout takes.</summary>
    public Transfer Read(byte? endpoint, int? length, object? timeout, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(this, cancellation);
        return Whole.Read(endpoint, length, call.ToTimeout(timeout), call);
    }

    /// <summary>
    /// Writes bytes or hex text; in PowerShell, whatever -Data takes. Empty data is a zero-length packet, and
    /// <paramref name="zeroLengthPacket"/> adds one after data of whole packets.
    /// </summary>
    /// <remarks>On an isochronous pipe a packet that fails throws nothing, and shows in the status of the result.</remarks>
    /// <exception cref="UsbException">It says how many bytes went out.</exception>
    public Transfer Write(
        object data,
        byte? endpoint = null,
        bool zeroLengthPacket = false,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        Write(data, endpoint, zeroLengthPacket, (object?)timeoutMilliseconds, cancellation);

    /// <inheritdoc cref="Read(byte?, int?, object, CancellationToken)"/>
    public Transfer Write(object data, byte? endpoint, bool zeroLengthPacket, object? timeout, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(this, cancellation);
        return Whole.Write(call.ToBytes(data), endpoint ?? call.ChooseEndpoint(data), zeroLengthPacket, call.ToTimeout(timeout), call);
    }

    /// <summary>Posts a read, writes the request, and returns the reply. For disks, cameras and players the write comes first.</summary>
    /// <exception cref="UsbException">It says whether the request went out.</exception>
    public Transfer Invoke(
        object request,
        byte? outEndpoint = null,
        byte? inEndpoint = null,
        int? length = null,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        Invoke(request, outEndpoint, inEndpoint, length, (object?)timeoutMilliseconds, cancellation);

    /// <inheritdoc cref="Read(byte?, int?, object, CancellationToken)"/>
    public Transfer Invoke(
        object request, byte? outEndpoint, byte? inEndpoint, int? length, object? timeout, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(this, cancellation);
        var bytes = call.ToBytes(request);
        if (inEndpoint is null)
        {
            outEndpoint ??= call.ChooseEndpoint(request);
        }

        return Whole.Invoke(bytes, outEndpoint, inEndpoint, length, call.ToTimeout(timeout), call);
    }

    /// <summary>Makes a control request. <paramref name="data"/> is for an OUT request.</summary>
    /// <exception cref="UsbException">Its target is the transfer.</exception>
    public Transfer Control(
        SetupPacket setup, object? data = null, int? timeoutMilliseconds = null, CancellationToken cancellation = default) =>
        Control(setup, data, (object?)timeoutMilliseconds, cancellation);

    /// <inheritdoc cref="Read(byte?, int?, object, CancellationToken)"/>
    public Transfer Control(SetupPacket setup, object? data, object? timeout, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(this, cancellation);
        return Whole.Control(setup, data is null ? null : call.ToBytes(data), call.ToTimeout(timeout), call);
    }

    /// <summary>
    /// The same, by the packet's fields. <paramref name="lengthOrData"/> is a length if bit 7 of the type is set. Otherwise it is
    /// data, where the plain number 0 means none.
    /// </summary>
    /// <exception cref="UsbException">Its target is the transfer.</exception>
    public Transfer Control(
        byte requestType,
        byte request,
        ushort value,
        ushort index,
        object? lengthOrData = null,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        Control(requestType, request, value, index, lengthOrData, (object?)timeoutMilliseconds, cancellation);

    /// <inheritdoc cref="Read(byte?, int?, object, CancellationToken)"/>
    public Transfer Control(
        byte requestType,
        byte request,
        ushort value,
        ushort index,
        object? lengthOrData,
        object? timeout,
        CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(this, cancellation);
        var setup = new SetupPacket(requestType, request, value, index, 0);
        var number = AsLength(lengthOrData);
        if (setup.IsIn && number is null)
        {
            throw new UsbException(UsbError.InvalidData,
                $"0x{requestType:X2} is a request to read. Give its length after the index, as a whole number.");
        }

        var hasData = !setup.IsIn && lengthOrData is not null && (number != 0 || lengthOrData is byte);
        var data = hasData ? call.ToBytes(lengthOrData) : null;
        var length = data?.Length ?? number ?? 0;
        ControlPipe.CheckLength(length);
        return Whole.Control(setup with { Length = (ushort)length }, data, call.ToTimeout(timeout), call);
    }

    /// <summary>Claims an interface, for work on its pipes alone or for a conversation that nobody may disturb.</summary>
    /// <exception cref="UsbException">Busy, naming the holder; or another reason.</exception>
    public UsbInterface ClaimInterface(byte number, bool detachKernelDriver = false, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(this, cancellation);
        return UsbInterface.Borrow(this, number, detachKernelDriver, call);
    }

    /// <summary>
    /// A stream of bytes over the pipes that <c>Invoke</c> would use. It reads ahead until it is disposed, and has the IN pipe to
    /// itself meanwhile. What it has not given out is then kept for the next read.
    /// </summary>
    public Stream OpenStream(byte? outEndpoint = null, byte? inEndpoint = null, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(this, cancellation);
        return new PipePairStream(Whole, outEndpoint, inEndpoint, call);
    }

    // A script's arithmetic gives numbers of any type.
    private static long? AsLength(object? value)
    {
        var isNumber = Convert.GetTypeCode(value) is >= TypeCode.SByte and <= TypeCode.Decimal;
        var number = isNumber ? Convert.ToDouble(value, CultureInfo.InvariantCulture) : -1;
        return number is >= 0 and < long.MaxValue && number == Math.Floor(number) ? (long)number : null;
    }
}
