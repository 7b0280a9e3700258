using LpcUsb.Descriptors;

namespace LpcUsb.Wmi;

/// <summary>A user's block that a vendor IN request reads afresh for each query.</summary>
internal sealed class ControlBlock(PublishedDevice published, DataBlockDefinition definition) : MappedBlock(published, definition)
{
    protected override Task<TimedBytes?> ReadAsync(CancellationToken cancel)
    {
        var request = Definition.From.Request!.Value;
        var bytes = Control(Definition.From.Setup(Direction.In, request, Definition.Length), null, cancel).Data;
        return Complete(bytes, $"request 0x{request:X2}");
    }
}
