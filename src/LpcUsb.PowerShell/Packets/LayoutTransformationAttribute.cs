using LpcUsb.Messages;
using LpcUsb.Packets;

namespace LpcUsb.Commands;

/// <summary>Says what to give in place of something that is no layout, where PowerShell would only miss a positional parameter.</summary>
internal sealed class LayoutTransformationAttribute : ArgumentTransformationAttribute
{
    public override object Transform(EngineIntrinsics engineIntrinsics, object? inputData) => ByteData.Unwrap(inputData) as PacketLayout
        ?? throw new ArgumentTransformationMetadataException(
            "This is not a layout. Make one with New-LpcLayout in this process; the copy that a job or a file gives cannot decode.");
}

/// <summary>The same for a protocol.</summary>
internal sealed class ProtocolTransformationAttribute : ArgumentTransformationAttribute
{
    public override object Transform(EngineIntrinsics engineIntrinsics, object? inputData) => ByteData.Unwrap(inputData) switch
    {
        MessageProtocol protocol => protocol,
        var other => throw new ArgumentTransformationMetadataException($"This is not a protocol. {AdviceFor(other)}"),
    };

    private static string AdviceFor(object? given) => given switch
    {
        PacketLayout => "It is a layout, which can be the -Header or a body of New-LpcProtocol.",
        string or ValueType => "Make one with New-LpcProtocol. If you pipe the device, name -Protocol and the parameters after it.",
        _ => "Make one with New-LpcProtocol in this process; the copy that a job or a file gives cannot decode.",
    };
}
