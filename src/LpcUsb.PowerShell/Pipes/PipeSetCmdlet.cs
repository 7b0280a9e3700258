using System.ComponentModel;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that acts on some or all of a device's pipes.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class PipeSetCmdlet : DeviceCmdlet
{
    private protected PipeSetCmdlet()
    {
    }

    /// <summary>
    /// The endpoint addresses, such as 0x81. The default is every pipe of the device, or of the part of it that was piped in.
    /// </summary>
    [Parameter(Position = 1)]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    [ValidateNotNullOrEmpty]
    public byte[]? Endpoint { get; set; }

    private protected sealed override void Process(UsbDevice device)
    {
        var named = Endpoint ?? (Given is { Endpoint: { } given, AlternateSetting: null } ? [given] : null);
        var pipes = named?.Select(endpoint => new UsbPipe(device.OpenSession(Call).FindPipe(endpoint, Call)))
            ?? Given.FindPipes(Call).Select(pipe => new UsbPipe(pipe));
        var found = pipes.ToList();
        if (found.Count == 0 && Given.ExplainNoPipes(Call) is { } reason)
        {
            WriteWarning(reason);
        }

        found.ForEach(Process);
    }

    private protected abstract void Process(UsbPipe pipe);
}
