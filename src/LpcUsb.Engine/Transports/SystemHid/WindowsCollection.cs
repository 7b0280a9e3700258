namespace LpcUsb.Transports.SystemHid;

/// <summary>What Windows says of one top-level collection without asking the device.</summary>
internal sealed class WindowsCollection
{
    public required HidIdentity Identity { get; init; }

    public required ushort UsagePage { get; init; }

    public required ushort Usage { get; init; }

    public required ReportLengths Longest { get; init; }

    /// <summary>For <see cref="PreparsedData"/>. Empty if its layout is not the known one.</summary>
    public required byte[] Preparsed { get; init; }
}
