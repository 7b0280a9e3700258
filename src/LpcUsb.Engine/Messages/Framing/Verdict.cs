namespace LpcUsb.Messages;

internal enum Flaw
{
    None,

    /// <summary>Nothing is wrong so far, and bytes are missing.</summary>
    Unfinished,
    WrongConstant,
    UnknownOpcode,
    ImpossibleLength,
    BadChecksum,
}

/// <summary>What some bytes are, taken as a message. It costs no text until it is described.</summary>
/// <param name="Flaw">The first that was found.</param>
/// <param name="Type">Null until a known opcode has been read.</param>
/// <param name="ContentLength">Of header and body, as far as it is known.</param>
internal readonly record struct Verdict(Flaw Flaw, MessageType? Type = null, long ContentLength = 0)
{
    private HeaderMember? Constant { get; init; }

    private ulong Opcode { get; init; }

    private (ulong Carried, ulong Computed) Checksums { get; init; }

    /// <summary>Of the start of a stream, by the length in its header. An unknown message has that length too.</summary>
    public static Verdict OfStream(MessageFormat format, byte[] bytes, int start, int count)
    {
        if (OfHeader(format, bytes, start, count) is { } early)
        {
            return early;
        }

        var type = format.TypeOf(bytes, start);
        return OfBody(format, type, bytes, start, count, format.AnnouncedLength(type, bytes, start)!.Value);
    }

    /// <summary>Of bytes that hold one message and, if <paramref name="mayBePadded"/>, anything after it.</summary>
    public static Verdict OfFrame(MessageFormat format, byte[] bytes, int start, int count, bool mayBePadded)
    {
        if (OfHeader(format, bytes, start, count) is { } early)
        {
            return early;
        }

        var type = format.TypeOf(bytes, start);
        var room = count - format.TrailerSize;
        var stated = format.AnnouncedLength(type, bytes, start);
        if (stated is null && (mayBePadded || format.Alignment > 1))
        {
            stated = OwnLength(type, bytes, start, room);
        }

        var length = stated ?? room;
        var verdict = OfBody(format, type, bytes, start, count, length);
        var hasSurplus = !mayBePadded && room > length + format.PaddingAfter((int)Math.Min(length + format.TrailerSize, count));
        return verdict.Flaw == Flaw.None && hasSurplus ? verdict with { Flaw = Flaw.ImpossibleLength } : verdict;
    }

    public string Describe(MessageFormat format) => Flaw switch
    {
        Flaw.WrongConstant => $"bytes that begin no message, since {Constant!.Name} is wrong",
        Flaw.UnknownOpcode => $"a message with the unknown opcode 0x{Opcode:X2}",
        Flaw.BadChecksum => $"a message with a bad checksum, {format.Checksum!.Format(Checksums.Carried)} "
            + $"where {format.Checksum.Name} gives {format.Checksum.Format(Checksums.Computed)}",
        _ when ContentLength == 0 && Type is null => "a message of an impossible length, which ends within its header",
        _ => $"a message of an impossible length, {ContentLength - format.Header.Size} bytes for the body of {Type?.Name ?? "its opcode"}",
    };

    private static Verdict? OfHeader(MessageFormat format, byte[] bytes, int start, int count)
    {
        if (format.Header.FindWrongConstant(bytes, start, count) is { } constant)
        {
            return new Verdict(Flaw.WrongConstant) { Constant = constant };
        }

        return count < format.Header.Size ? new Verdict(Flaw.Unfinished) : null;
    }

    private static long? OwnLength(MessageType? type, byte[] bytes, int start, int room)
    {
        if (type is null || room < type.LeastLength)
        {
            return null;
        }

        return type.FixedLength is { } size ? Math.Min(size, room) : type.Layout.LengthOf(bytes, start);
    }

    private static Verdict OfBody(MessageFormat format, MessageType? type, byte[] bytes, int start, int count, long length)
    {
        var opcode = type is null ? format.Header.Opcode!.Field.ReadBits(bytes, start) : 0;
        var isWhole = length + format.TrailerSize <= count;
        var isPossible = length >= format.Header.Size && length + format.TrailerSize <= format.MaximumLength && type?.Fits(length) != false;
        if (type is null && !(isPossible && isWhole))
        {
            return new(Flaw.UnknownOpcode, null, isPossible ? length : 0) { Opcode = opcode };
        }

        if (!isPossible || !isWhole)
        {
            return new(isPossible ? Flaw.Unfinished : Flaw.ImpossibleLength, type, length);
        }

        if (format.FindBadChecksum(bytes, start, (int)length) is { } checksums)
        {
            return new(Flaw.BadChecksum, type, length) { Checksums = checksums };
        }

        if (type is null)
        {
            return new(Flaw.UnknownOpcode, null, length) { Opcode = opcode };
        }

        var isCountWrong = type.Layout.Counter is not null && type.Layout.LengthOf(bytes, start) > length;
        return new(isCountWrong ? Flaw.ImpossibleLength : Flaw.None, type, length);
    }
}
