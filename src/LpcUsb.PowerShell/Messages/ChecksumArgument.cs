using LpcUsb.Messages;

namespace LpcUsb.Commands;

/// <summary>Reads what users pass as a checksum: a name, or a table of a CRC's parameters.</summary>
internal static class ChecksumArgument
{
    public static Checksum From(object value) => ByteData.Unwrap(value) is string name
        ? Checksums.Parse(name)
        : Checksums.Describe(PacketObject.MembersOf(PSObject.AsPSObject(value)));
}
