using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.UsbIp;

/// <summary>An imported device behind a server with usbipd-win's habits. It has endpoints only once it is configured.</summary>
/// <remarks>
/// An unlinked URB stays on the bus, and its result is dropped. An endpoint is aborted once it has had as many unlinks as it has
/// URBs, which ends them all as stalled. The count of unlinks is not corrected when an unlinked URB ends by itself.
/// </remarks>
internal sealed class UsbipdWin
{
    private const int Unlinked = -104, Stalled = -32, Failed = -71;

    private readonly Peer peer;
    private readonly object gate = new();
    private readonly List<(UrbHeader Header, byte[] Data)> onBus = [];
    private readonly Dictionary<int, int> unanswered = [];
    private readonly Dictionary<int, int> unlinks = [];
    private bool isConfigured;

    public UsbipdWin(Peer peer)
    {
        this.peer = peer;
        new Thread(Serve) { IsBackground = true }.Start();
    }

    /// <summary>Runs once, just before the next unlink is handled, as the device may act while that is on its way.</summary>
    public Action BeforeUnlink { get; set; }

    /// <summary>The lengths of an endpoint's URBs on the bus, unlinked or not.</summary>
    public int[] LengthsOn(int endpoint)
    {
        lock (gate)
        {
            return [.. On(endpoint).Select(urb => urb.Header.Length)];
        }
    }

    /// <summary>The device fills the oldest read of an endpoint, or takes the oldest write, whose data is returned.</summary>
    public byte[] Move(int endpoint, params byte[] data) => EndOldest(endpoint, 0, data);

    public void Stall(int endpoint) => EndOldest(endpoint, Stalled, []);

    private static int EndpointOf(UrbHeader submit) => submit.EndpointNumber == 0 ? 0 : submit.EndpointNumber | (submit.Direction << 7);

    private List<(UrbHeader Header, byte[] Data)> On(int endpoint) => onBus.FindAll(urb => EndpointOf(urb.Header) == endpoint);

    private byte[] EndOldest(int endpoint, int status, byte[] data)
    {
        Rack.Eventually(() => LengthsOn(endpoint).Length > 0);
        lock (gate)
        {
            var oldest = On(endpoint)[0];
            End(oldest.Header, status, data);
            return oldest.Data;
        }
    }

    private void End(UrbHeader submit, int status, params byte[] data)
    {
        onBus.RemoveAll(urb => urb.Header.Sequence == submit.Sequence);
        if (unanswered.Remove(submit.Sequence))
        {
            var length = submit.Direction == 1 || status != 0 ? data.Length : submit.Length;
            peer.Send(new UrbHeader(UrbCommand.SubmitReply, submit.Sequence) { Argument = status, Length = length }, data);
        }
    }

    private void Serve()
    {
        try
        {
            while (true)
            {
                var command = peer.ReadHeader();
                var data = peer.Read(command is { Command: UrbCommand.Submit, Direction: 0 } ? command.Length : 0);
                lock (gate)
                {
                    if (command.Command == UrbCommand.Submit)
                    {
                        Submit(command, data);
                    }
                    else
                    {
                        Unlink(command);
                    }
                }
            }
        }
        catch (Exception end) when (end is IOException or ObjectDisposedException)
        {
            peer.Dispose();
        }
    }

    private void Submit(UrbHeader submit, byte[] data)
    {
        onBus.Add((submit, data));
        unanswered[submit.Sequence] = EndpointOf(submit);
        if (submit.EndpointNumber != 0 && !isConfigured)
        {
            End(submit, Failed);
        }
        else if (submit.Setup.Request == StandardRequests.GetDescriptor)
        {
            End(submit, 0, 9, 2, 9, 0, 0, 1, 0, 0x80, 50);
        }
        else if (submit.Setup.Request == StandardRequests.SetConfiguration)
        {
            isConfigured = submit.Setup.Value == 1;
            End(submit, 0);
        }
    }

    private void Unlink(UrbHeader unlink)
    {
        var before = BeforeUnlink;
        BeforeUnlink = null;
        before?.Invoke();

        var isInTime = unanswered.Remove(unlink.Argument, out var endpoint);
        peer.Send(new UrbHeader(UrbCommand.UnlinkReply, unlink.Sequence) { Argument = isInTime ? Unlinked : 0 });
        if (isInTime && (unlinks[endpoint] = unlinks.GetValueOrDefault(endpoint) + 1) >= On(endpoint).Count)
        {
            unlinks[endpoint] = 0;
            On(endpoint).ForEach(urb => End(urb.Header, Stalled));
        }
    }
}
