using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

/// <summary>Sees each read of an endpoint go by, whoever makes it, and has the endpoint polled while nobody does.</summary>
internal sealed class EndpointTap : IDisposable
{
    private readonly ReadAhead readAhead;
    private readonly Subscription end;

    /// <summary><paramref name="onRead"/> runs under the rules of a completion routine.</summary>
    public EndpointTap(UsbDevice device, byte endpoint, Action<Urb> onRead)
    {
        void OnCounted(Urb urb)
        {
            if (urb.Endpoint == endpoint && urb.Status != UsbdStatus.DataOverrun)
            {
                onRead(urb);
            }
        }

        device.Endpoints.Counted += OnCounted;
        readAhead = ReadAhead.Acquire(device, endpoint);
        end = new Subscription(() =>
        {
            device.Endpoints.Counted -= OnCounted;
            readAhead.Release();
        });
    }

    /// <summary>Why nothing can arrive at present.</summary>
    public UsbException? Failure => readAhead.Failure;

    public void Dispose() => end.Dispose();
}
