using LpcUsb.Devices;
using LpcUsb.Queries;
using Microsoft.PowerShell.Commands;

namespace LpcUsb.Commands;

/// <summary>Raises a PowerShell event when a device is plugged in or unplugged.</summary>
/// <remarks>
/// <para>Works like Register-ObjectEvent: with -Action the script runs for each event and you get its job; without, the events
/// queue up for Get-Event and Wait-Event. Unregister-Event ends the subscription.</para>
/// <para>In an event, $Sender is the device, and $EventArgs has Device, EventName and Timestamp. It also has the Id,
/// VidPid, Name, SerialNumber and Classes, which stay when the device has gone.</para>
/// <para>A USB/IP device is watched only when it is given, or named by its Id or by usbip:HOST/*. Its server is then asked once a
/// second.</para>
/// </remarks>
/// <parameter name="Action">A script to run for each event. It sees $Event, $EventArgs and $Sender.</parameter>
/// <parameter name="SourceIdentifier">The subscription's name, for Get-Event, Wait-Event and Unregister-Event. The default is a new
/// GUID.</parameter>
/// <parameter name="MessageData">Any object, which each event carries as $Event.MessageData.</parameter>
/// <parameter name="MaxTriggerCount">Ends the subscription after this many events. The default is never.</parameter>
/// <parameter name="SupportEvent">Hides the subscription, unless Get-EventSubscriber or Unregister-Event is given -Force.</parameter>
/// <parameter name="Forward">In a remote session, sends the events to the session that made it.</parameter>
/// <example><code>Register-LpcEvent -EventName Arrived -SourceIdentifier plugged
/// $second = New-LpcVirtualDevice
/// (Wait-Event plugged -Timeout 10).SourceEventArgs.Device
/// Unregister-Event plugged</code><para>Waits for the next device to arrive.</para></example>
/// <example needs="hardware"><code>Register-LpcEvent 1209:0001 -Action {
///     Write-Host "$($EventArgs.EventName): $($Sender.SerialNumber)"
/// }</code>
/// <para>Reports each board that comes or goes.</para></example>
[Cmdlet(VerbsLifecycle.Register, "LpcEvent")]
[OutputType(typeof(PSEventJob))]
public sealed class RegisterLpcEventCommand : ObjectEventRegistrationBase
{
    private readonly List<Func<UsbDevice, bool>> filters = [];
    private readonly List<DeviceList> lists = [];

    /// <summary>A VID:PID, a serial number or an Id, with wildcards if you like; or a device. The default is any device.</summary>
    [Parameter(Position = 0, ValueFromPipeline = true)]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public PSObject[] Device { get; set; } = [];

    /// <summary>Arrived, Removed, or by default both.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public DeviceEventName[] EventName { get; set; } = [DeviceEventName.Arrived, DeviceEventName.Removed];

    /// <inheritdoc/>
    protected override void ProcessRecord()
    {
        foreach (var given in Device)
        {
            if (DeviceArgument.AsDevice(given) is { } only)
            {
                filters.Add(device => device == only);
                lists.Add(only.List);
                continue;
            }

            try
            {
                var text = DeviceArgument.AsText(given);
                var query = UsbHost.Respell(new DeviceQuery { Text = text, SerialNumber = DeviceArgument.SerialNumberInRow(given) });
                filters.Add(device => query.Matches(device, new CallContext()));
                lists.AddRange(UsbHost.ServersNamedBy(text));
            }
            catch (UsbException failure)
            {
                ThrowTerminatingError(ErrorRecords.From(failure, given));
            }
        }
    }

    /// <inheritdoc/>
    protected override object GetSourceObject()
    {
        // An empty pipeline names no device, where no pipeline names them all.
        var isAny = filters.Count == 0 && !MyInvocation.ExpectingInput;
        var events = Events;
        bool IsWanted(UsbDevice device) => isAny || filters.Exists(matches => matches(device));

        // Where a serial number has to be read from the device, that must happen while it is still there: now, and at each arrival.
        _ = UsbHost.Hardware.TryRefresh(new CallContext())?.Count(IsWanted);
        return new DeviceEventSource(lists, change =>
        {
            if (IsWanted(change.Device) && EventName.Contains(change.EventName))
            {
                change.Acknowledge();
                events.GenerateEvent(
                    SourceIdentifier, change.Device, [change], MessageData,
                    processInCurrentThread: true, waitForCompletionInCurrentThread: false);
            }
        });
    }

    /// <inheritdoc/>
    protected override string GetSourceObjectEventName() => nameof(DeviceEventSource.Changed);
}
