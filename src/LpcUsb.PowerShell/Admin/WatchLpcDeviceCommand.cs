using LpcUsb.Admin;
using LpcUsb.Devices;
using LpcUsb.Queries;

namespace LpcUsb.Commands;

/// <summary>Gives a record for each device that is plugged in or unplugged, until it is stopped.</summary>
/// <remarks>
/// <para>A record is flat, for Export-Csv and ConvertTo-Json. It has Time, EventName, Id, VidPid, Name, SerialNumber and Classes,
/// also when the device has gone, and stands for the device in any command. Stop it with Ctrl+C, or with Select-Object -First. Before
/// you open such a file in a spreadsheet, see docs/administration.md: a device's text could be a formula.</para>
/// <para>A USB/IP device is watched only when it is given, or named by its Id or by usbip:HOST/*.</para>
/// <para>Resetting or blocking a device that stays plugged in gives no record. Without a udev daemon, and on Windows, a device that
/// stays less than a quarter of a second can be missed. Up to 65,536 records wait for a slow pipeline, and then comes
/// LimitExceeded.</para>
/// </remarks>
/// <example><code>Watch-LpcDevice -IncludePresent | Select-Object -First 1</code><para>Shows a device that is there.</para></example>
/// <example needs="hardware">
/// <code>Watch-LpcDevice -Class MassStorage | ForEach-Object { $_ | Export-Csv disks.csv -Append }</code>
/// <para>Logs each disk that comes or goes. Each line is in the file at once.</para></example>
[Cmdlet(VerbsCommon.Watch, "LpcDevice")]
[OutputType(typeof(DeviceChange))]
public sealed class WatchLpcDeviceCommand : DeviceQueryCmdlet
{
    /// <summary>Begins with an Arrived record for each device that is there already. Its WasPresent is true.</summary>
    [Parameter]
    public SwitchParameter IncludePresent { get; set; }

    private ChangeFeed Feed => field ??= new(Call);

    private protected override void Process(DeviceQuery query, UsbDevice? only)
    {
        Feed.Add(query, only);
        if (only is null && query.Text is null)
        {
            UsbHost.Hardware.TryRefresh(Call);
            WarnIfOutOfSight("watched");
        }
    }

    private protected override void End()
    {
        foreach (var change in Feed.IsEmpty ? [] : Feed.Follow(IncludePresent))
        {
            WriteWarnings();
            WriteObject(change);
        }
    }
}
