namespace LpcUsb.Serial;

/// <summary>
/// The class requests of CDC-ACM (PSTN 1.2, section 6.3). A port of the system's driver takes them whatever its chip, so that they
/// are in a trace and can be replayed.
/// </summary>
internal static class SerialRequests
{
    public const byte ToInterface = 0x21, FromInterface = 0xA1;
    public const byte SetLineCoding = 0x20, GetLineCoding = 0x21, SetControlLineState = 0x22, SendBreak = 0x23;

    /// <summary>The length of a break that lasts until one of 0 ends it.</summary>
    public const ushort EndlessBreak = 0xFFFF;

    /// <summary>Ours, for the system's driver alone. The value is a <see cref="SerialFlowControl"/>.</summary>
    public const byte SetFlowControl = 0xF0;

    /// <summary>Likewise. The answer is the <see cref="LineState"/> and the <see cref="OutputLines"/>; or empty without lines.</summary>
    public const byte GetLines = 0xF1;
}
