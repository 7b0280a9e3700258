using LpcUsb.Messages;
using LpcUsb.Tracing;

namespace LpcUsb.Traffic;

/// <summary>A transfer as it is, or a message.</summary>
/// <param name="Transfer">For a message, the one that completed it.</param>
/// <param name="Message">Null for a transfer as it is.</param>
/// <param name="Fault">Why there is no message here, in whole sentences. Only the first transfer of a fault has it.</param>
internal readonly record struct TrafficItem(TraceTransfer Transfer, Message? Message = null, string? Fault = null);
