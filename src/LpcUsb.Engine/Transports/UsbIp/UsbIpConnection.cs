using System.Net.Sockets;
using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>
/// An imported device. A client is the device's host, so this also does what a system would: it configures the device, and
/// restores its settings.
/// </summary>
internal sealed class UsbIpConnection : IDeviceConnection
{
    private const int RequestMilliseconds = 2000;

    private readonly UrbLink link;
    private readonly IUsbIpTarget target;
    private readonly HashSet<byte> changedInterfaces = [];
    private Action<bool>? release;
    private volatile bool isClosing;

    private UsbIpConnection(Socket socket, DeviceEntry entry, DeviceRecord record, Action<bool> release)
    {
        this.release = release;
        link = new UrbLink(socket, entry, record, () => Release(wasLost: true));
        target = record.MayBeFromWindows ? new AbortingTarget(link) : link;
    }

    /// <summary>
    /// Takes over the socket.
    /// <paramref name="release"/> is called once, on any thread, with whether the device was lost rather than closed.
    /// </summary>
    public static UsbIpConnection Start(Socket socket, DeviceEntry entry, DeviceRecord record, Action<bool> release, CallContext call)
    {
        var connection = new UsbIpConnection(socket, entry, record, release);
        try
        {
            connection.link.Start();
        }
        catch (SocketException failure)
        {
            socket.Dispose();
            release(true);
            throw UsbIpFailures.Lost(entry, SocketOptions.Describe(failure.SocketErrorCode));
        }

        // Linux unconfigures a device when it is bound for export. usbipd-win describes it, and then restarts it unconfigured.
        if (record.ConfigurationValue == 0 || record.MayBeFromWindows)
        {
            connection.SelectFirstConfiguration(call);
        }

        return connection;
    }

    [MethodImpl(HotPath.Optimize)]
    public void Submit(Urb urb)
    {
        switch (urb.Function)
        {
            case UrbFunction.AbortPipe:
                target.CancelWhere(pending => pending.Endpoint == urb.Endpoint && pending.TransferType != TransferType.Control);
                urb.Complete(UsbdStatus.Success);
                return;
            case UrbFunction.SelectInterface:
                lock (changedInterfaces)
                {
                    var number = (byte)urb.Setup.Index;
                    changedInterfaces.Remove(number);
                    if (urb.Setup.Value != 0)
                    {
                        changedInterfaces.Add(number);
                    }
                }

                break;
        }

        target.Submit(urb);
    }

    public void Cancel(Urb urb) => target.Cancel(urb);

    public void CancelAll() => target.CancelWhere(static _ => true);

    public void Poll() => target.Poll();

    public void ClaimInterface(byte number, bool detachKernelDriver)
    {
        // An import is of the whole device.
    }

    public void ReleaseInterface(byte number)
    {
        lock (changedInterfaces)
        {
            if (!changedInterfaces.Remove(number))
            {
                return;
            }
        }

        Ask(Urb.ForSelectInterface(number, 0), new CallContext());
    }

    public void ReleaseInterfaces()
    {
        List<byte> changed;
        lock (changedInterfaces)
        {
            changed = [.. changedInterfaces];
        }

        changed.ForEach(ReleaseInterface);
    }

    public void Close()
    {
        ReleaseInterfaces();
        isClosing = true;
        link.Close();
        Release(wasLost: false);
    }

    private void Release(bool wasLost) => Interlocked.Exchange(ref release, null)?.Invoke(wasLost && !isClosing);

    // If this fails, the device is merely unconfigured, and its first use says why.
    private void SelectFirstConfiguration(CallContext call)
    {
        const int valueOffset = 5;
        var header = Urb.ForControl(StandardRequests.ForDescriptor(
            RequestRecipient.Device, DescriptorCode.Configuration, 0, 0, ConfigurationDescriptor.HeaderSize));
        try
        {
            if (Ask(header, call) && header.ActualLength == header.Length)
            {
                Ask(Urb.ForSelectConfiguration(header.Buffer[valueOffset]), call);
            }
        }
        catch
        {
            // The call was stopped, so nobody else will close it.
            Close();
            throw;
        }
    }

    private bool Ask(Urb urb, CallContext call)
    {
        var answer = new TaskCompletionSource<bool>();
        var signal = call.Signal;
        urb.Completed = _ =>
        {
            answer.SetResult(urb.Status == UsbdStatus.Success);
            signal.Wake();
        };
        urb.MarkPending(Clock.Now);
        target.Submit(urb);
        try
        {
            return call.Until(() => answer.Task.IsCompleted, RequestMilliseconds) && answer.Task.Result;
        }
        finally
        {
            target.Cancel(urb);
        }
    }
}
