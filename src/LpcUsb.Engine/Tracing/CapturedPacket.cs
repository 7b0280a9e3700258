using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>An isochronous packet as one record describes it. Nothing in it has been checked against the record's data.</summary>
/// <param name="Offset">In <see cref="TraceRecord.Data"/>.</param>
/// <param name="Length">What a submission offers or asks for, or what a completion moved; null where the record does not tell.</param>
/// <param name="Status">Of no meaning in a submission.</param>
/// <param name="NativeStatus">The system's own code.</param>
internal readonly record struct CapturedPacket(long Offset, long? Length, TransferStatus Status, int NativeStatus);
