namespace LpcUsb.Serial;

/// <summary>The values are those of CDC's line coding.</summary>
public enum SerialParity
{
    None,
    Odd,
    Even,
    Mark,
    Space,
}

public enum SerialFlowControl
{
    None,
    RtsCts,
    XonXoff,
}

/// <summary>What a user has asked of a port. For what is null: its own baud rate, 8N1, no flow control, and both lines on.</summary>
internal sealed record SerialSettings
{
    public const int LowestRate = 50, HighestRate = 100_000_000;

    public static SerialSettings Usual { get; } = new();

    public int? BaudRate { get; init; }

    public int? DataBits { get; init; }

    public SerialParity? Parity { get; init; }

    public double? StopBits { get; init; }

    public SerialFlowControl? FlowControl { get; init; }

    public bool? Dtr { get; init; }

    public bool? Rts { get; init; }

    public bool NamesCoding => BaudRate is not null || DataBits is not null || Parity is not null || StopBits is not null;

    public bool NamesLines => Dtr is not null || Rts is not null;

    public SerialFlowControl Flow => FlowControl ?? SerialFlowControl.None;

    public OutputLines Lines => (Dtr is false ? 0 : OutputLines.Dtr) | (Rts is false ? 0 : OutputLines.Rts);

    public LineCoding CodingAt(int ownRate) => new(BaudRate ?? ownRate, DataBits ?? 8, Parity ?? SerialParity.None, StopBits ?? 1);

    /// <exception cref="UsbException">The result is one that no port can have.</exception>
    public SerialSettings With(SerialSettings change)
    {
        var merged = new SerialSettings
        {
            BaudRate = change.BaudRate ?? BaudRate,
            DataBits = change.DataBits ?? DataBits,
            Parity = change.Parity ?? Parity,
            StopBits = change.StopBits ?? StopBits,
            FlowControl = change.FlowControl ?? FlowControl,
            Dtr = change.Dtr ?? Dtr,
            Rts = change.Rts ?? Rts,
        };
        var problem = change.Rts is not null && merged.Flow == SerialFlowControl.RtsCts
            ? "With RtsCts flow control the port drives RTS itself. Leave out -Rts, or give -FlowControl None."
            : merged.CodingAt(LineCoding.UsualRate).Problem;
        return problem is null ? merged : throw new UsbException(UsbError.InvalidData, problem);
    }
}
