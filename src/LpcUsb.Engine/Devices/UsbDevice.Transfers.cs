using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Writing;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

// One transfer at a time. These are no extension methods, because PowerShell cannot call those.
public sealed partial class UsbDevice
{
    /// <summary>Reads up to <paramref name="length"/> bytes, by default one packet. A short packet ends the read.</summary>
    /// <remarks>On an isochronous pipe it is one service interval. A bad packet throws nothing, and shows in the status.</remarks>
    /// <exception cref="UsbException">Its target is the transfer with the bytes that had arrived.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Transfer Read(
        byte? endpoint = null, int? length = null, int? timeoutMilliseconds = null, CancellationToken cancellation = default)
    {
        using var call = ScriptCall.Begin(cancellation);
        var pipe = Whole.OpenForReading(endpoint, cancellation);
        using var reader = new PipeReader(pipe, new() { Length = length, TimeoutMilliseconds = timeoutMilliseconds }, cancellation);
        pipe.Stack.Poll();
        var transfer = reader.Next(cancellation);
        return reader.Failure is { } failure ? throw failure : transfer!;
    }

    /// <summary>
    /// Writes bytes or hex text; in PowerShell, whatever -Data takes. Empty data is a zero-length packet, and
    /// <paramref name="zeroLengthPacket"/> adds one after data of whole packets.
    /// </summary>
    /// <remarks>On an isochronous pipe a packet that fails throws nothing, and shows in the status of the result.</remarks>
    /// <exception cref="UsbException">It says how many bytes went out.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Transfer Write(
        object data,
        byte? endpoint = null,
        bool zeroLengthPacket = false,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default)
    {
        using var call = ScriptCall.Begin(cancellation);
        var bytes = ScriptCall.ToBytes(data);
        using var writer = new PipeWriter(Whole.OpenOutPipe(endpoint, cancellation), timeoutMilliseconds);
        writer.Write(bytes, zeroLengthPacket, cancellation);
        return writer.Flush(cancellation);
    }

    /// <summary>Posts a read, writes the request, and returns the reply. For disks, cameras and players the write comes first.</summary>
    /// <exception cref="UsbException">It says whether the request went out.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Transfer Invoke(
        object request,
        byte? outEndpoint = null,
        byte? inEndpoint = null,
        int? length = null,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default)
    {
        using var call = ScriptCall.Begin(cancellation);
        var (bytes, exchange) = (ScriptCall.ToBytes(request), new Exchange(Whole, outEndpoint, inEndpoint, length, timeoutMilliseconds));
        var reply = exchange.Run(bytes, terminate: false, cancellation);
        if (Notices.Listener is not null)
        {
            exchange.CheckForSurplus(bytes, reply, cancellation);
        }

        return reply;
    }

    /// <summary>Makes a control request. <paramref name="data"/> is for an OUT request.</summary>
    /// <exception cref="UsbException">Its target is the transfer.</exception>
    [SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads differ in their first parameter.")]
    public Transfer Control(
        SetupPacket setup, object? data = null, int? timeoutMilliseconds = null, CancellationToken cancellation = default)
    {
        using var call = ScriptCall.Begin(cancellation);
        var bytes = data is null ? null : ScriptCall.ToBytes(data);
        var timeout = timeoutMilliseconds ?? PipePolicy.DefaultTimeoutMilliseconds;
        return OpenSession(cancellation).Control.Transfer(setup, bytes, timeout, cancellation);
    }

    /// <summary>
    /// The same, by the packet's fields. <paramref name="lengthOrData"/> is a length if bit 7 of the type is set, and else data.
    /// </summary>
    /// <exception cref="UsbException">Its target is the transfer.</exception>
    [SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads differ in their first parameter.")]
    public Transfer Control(
        byte requestType,
        byte request,
        ushort value,
        ushort index,
        object? lengthOrData = null,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default)
    {
        var setup = new SetupPacket(requestType, request, value, index, 0);
        var data = setup.IsIn || lengthOrData is null ? null : ScriptCall.ToBytes(lengthOrData);
        var length = !setup.IsIn ? data?.Length ?? 0 : AsLength(lengthOrData) ?? throw new UsbException(UsbError.InvalidData,
            $"0x{requestType:X2} is a request to read. Give its length after the index, as a whole number.");
        ControlPipe.CheckLength(length);
        return Control(setup with { Length = (ushort)length }, data, timeoutMilliseconds, cancellation);
    }

    // A script's arithmetic gives numbers of any type.
    private static long? AsLength(object? value)
    {
        var isNumber = Convert.GetTypeCode(value) is >= TypeCode.SByte and <= TypeCode.Decimal;
        var number = isNumber ? Convert.ToDouble(value, CultureInfo.InvariantCulture) : -1;
        return number is >= 0 and < long.MaxValue && number == Math.Floor(number) ? (long)number : null;
    }
}
