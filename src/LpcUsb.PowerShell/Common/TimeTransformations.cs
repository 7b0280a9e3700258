namespace LpcUsb.Commands;

/// <summary>Reads a parameter with <see cref="Times"/>.</summary>
internal abstract class TimeTransformationAttribute : ArgumentTransformationAttribute
{
    public sealed override object? Transform(EngineIntrinsics engineIntrinsics, object? inputData)
    {
        try
        {
            return inputData is null ? null : Read(inputData, warning => engineIntrinsics.Host.UI?.WriteWarningLine(warning));
        }
        catch (UsbException refusal)
        {
            throw new ArgumentTransformationMetadataException(refusal.Message);
        }
    }

    protected abstract object Read(object value, Action<string> warn);
}

internal sealed class DurationTransformationAttribute : TimeTransformationAttribute
{
    protected override object Read(object value, Action<string> warn) => Times.ToDuration(value);
}

internal sealed class MillisecondsTransformationAttribute : TimeTransformationAttribute
{
    protected override object Read(object value, Action<string> warn) => value is int ? value : Times.ToMilliseconds(value, warn);
}

internal sealed class TimeoutTransformationAttribute : TimeTransformationAttribute
{
    protected override object Read(object value, Action<string> warn) => value is int ? value : Times.ToTimeout(value, warn);
}
