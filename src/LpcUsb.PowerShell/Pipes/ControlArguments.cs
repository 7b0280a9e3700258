using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>The parameters that Invoke-LpcControl and New-LpcUrb share. Null stands for one that was not given.</summary>
internal sealed record ControlArguments(int? Length, object? Data)
{
    // The fields as usbmon's text and our own messages write them: 80 06 0100 0000 0012.
    private const string Fields = @"^\s*([0-9a-f]{2})\s+([0-9a-f]{2})\s+([0-9a-f]{4})\s+([0-9a-f]{4})\s+([0-9a-f]{4})\s*$";

    public object? Setup { get; init; }

    public byte? RequestTypeByte { get; init; }

    public RequestType? Type { get; init; }

    public RequestRecipient? Recipient { get; init; }

    public byte Request { get; init; }

    public ushort Value { get; init; }

    public ushort? Index { get; init; }

    /// <summary>With no index, a request to an interface or an endpoint goes to this part's.</summary>
    public DevicePart? Part { get; init; }

    public (SetupPacket Setup, byte[] Data) Build(CallContext call)
    {
        if (Length is not null && Data is not null)
        {
            throw Invalid("A control request goes one way. Give -Length to read, or -Data to write.");
        }

        var bytes = Data is null ? null : ByteData.From(Data, call);
        ControlPipe.CheckLength(Length ?? bytes?.Length ?? 0);
        return Setup is null ? (FromFields(bytes ?? [], call), bytes ?? []) : FromSetup(Setup, bytes);
    }

    private static UsbException Invalid(string message) => new(UsbError.InvalidData, message);

    /// <summary>The packet, and the bytes that came with it.</summary>
    private static (SetupPacket Setup, byte[] Following) ReadSetup(object value)
    {
        var given = PSObject.AsPSObject(value);
        if (given.Properties[nameof(Setup)] is { } carried)
        {
            var (setup, _) = ReadSetup(carried.Value?.ToString() is { Length: > 0 } text ? text
                : throw Invalid("This is not a control transfer, so it has no setup packet. Send its data with Write-LpcPipe."));
            return (setup, setup.IsIn ? [] : ByteData.From(value));
        }

        if (Regex.Match(given.ToString(), Fields, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant) is { Success: true } match)
        {
            ushort Field(int group) => ushort.Parse(match.Groups[group].Value, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
            return (new((byte)Field(1), (byte)Field(2), Field(3), Field(4), Field(5)), []);
        }

        var bytes = ByteData.From(value);
        var isInWords = given.BaseObject is string words && Regex.IsMatch(words, @"^\s*\w\w\W")
            && Regex.IsMatch(words, @"\b[0-9a-fA-F]{4}\b");
        return bytes.Length >= SetupPacket.Size && !isInWords
            ? (SetupPacket.FromBytes(bytes, 0), bytes.Slice(SetupPacket.Size, bytes.Length))
            : throw Invalid($"'{Hex.Format(bytes, 16)}' is not a setup packet. Give its eight bytes, like '80 06 00 01 00 00 12 00', "
                + "or its five fields, like '80 06 0100 0000 0012'.");
    }

    private (SetupPacket Setup, byte[] Data) FromSetup(object value, byte[]? given)
    {
        var (setup, following) = ReadSetup(value);
        var data = given ?? following;
        ControlPipe.CheckLength(setup.Length);
        var problem = Length is not null && Length != setup.Length
                ? $"The setup packet has its own length, {setup.Length}. Leave -Length out, or change the packet."
            : setup.IsIn && data.Length > 0
                ? $"The setup packet {setup} is a request to read, so it takes no data. Give just its eight bytes."
            : !setup.IsIn && data.Length != setup.Length
                ? $"The setup packet {setup} announces {setup.Length} bytes, but {data.Length} are given. Give them with -Data."
            : null;
        return problem is null ? (setup, data) : throw Invalid(problem);
    }

    private SetupPacket FromFields(byte[] data, CallContext call)
    {
        var direction = Length is null ? Direction.Out : Direction.In;
        var setup = new SetupPacket(
            direction, Type ?? RequestType.Vendor, Recipient ?? default, Request, Value, 0, (ushort)(Length ?? data.Length));
        setup = RequestTypeByte is { } whole ? Checked(setup with { RequestTypeByte = whole }) : setup;
        return setup with
        {
            Index = Index ?? setup.Recipient switch
            {
                RequestRecipient.Interface => Part?.FindInterface(call),
                RequestRecipient.Endpoint => Part?.Endpoint,
                _ => null,
            } ?? 0,
        };
    }

    private SetupPacket Checked(SetupPacket setup)
    {
        var name = $"-RequestType 0x{setup.RequestTypeByte:X2}";
        var asHex = DeviceQuery.ParseId(setup.RequestTypeByte.ToString(CultureInfo.InvariantCulture));
        var problem = Type is not null || Recipient is not null
            ? "-RequestType holds the type and the recipient. Leave -Type and -Recipient out."
            : setup.Recipient > RequestRecipient.Other && asHex <= byte.MaxValue && (asHex & 0x1C) == 0
                ? $"A bare {setup.RequestTypeByte} is decimal, and names no recipient. "
                    + $"Write 0x{setup.RequestTypeByte}, or give the packet with -Setup."
            : setup.IsIn && Length is null ? $"{name} is a request to read. Give -Length, and no -Data."
            : !setup.IsIn && Length > 0 ? $"{name} is a request to write. Give -Data in place of -Length, or set bit 7 to read."
            : null;
        return problem is null ? setup : throw Invalid(problem);
    }
}
