# Reports at 1 kHz over a slow link, and from a rack of boards. Everything runs in this process, on loopback.
param(
    [switch] $Quick,
    [int] $Seconds = ($Quick ? 2 : 4),
    [int[]] $Boards = ($Quick ? 50 : (10, 25, 50, 100)),
    [double] $RoundTripMilliseconds = 20
)
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/../../build/Common.ps1"
Import-Module "$RepositoryRoot/LpcUsb.psd1"

$usings = 'using System; using System.Collections.Generic; using System.Linq; using System.Threading;'
Add-Type ($usings + (Get-Content "$RepositoryRoot/tests/LpcUsb.Engine.Tests/UsbIp/Relay.cs" -Raw))

# Compiled, so that the cost measured is the module's and not a script block's.
$counter = Add-Type -PassThru -IgnoreWarnings -ReferencedAssemblies "$RepositoryRoot/bin/LpcUsb.Engine.dll",
    netstandard, System.Collections, System.Management.Automation,
System.Diagnostics.Process, System.ComponentModel.Primitives, System.Collections.NonGeneric ($usings.Replace('using System.Linq;', '') + @'
using System.Diagnostics;
using System.Management.Automation;
using LpcUsb.Devices;

[Cmdlet("Measure", "Report")]
public sealed class MeasureReportCommand : Cmdlet
{
    private readonly Dictionary<UsbDevice, int> last = new();
    private long reports, missed, disordered, threads, lookedAt;

    [Parameter(ValueFromPipeline = true)]
    public object Input { get; set; }

    protected override void ProcessRecord()
    {
        var given = Input is PSObject wrapped ? wrapped.BaseObject : Input;
        foreach (var report in given as Transfer[] ?? new[] { (Transfer)given })
        {
            var number = BitConverter.ToInt32(report.Data, 0);
            var step = last.TryGetValue(report.Device, out var before) ? number - before : 1;
            last[report.Device] = number;
            (reports, missed, disordered) = (reports + 1, missed + Math.Max(0, step - 1), disordered + (step < 1 ? 1 : 0));
        }

        if (Environment.TickCount64 - lookedAt > 1000)
        {
            (lookedAt, threads) = (Environment.TickCount64, Math.Max(threads, Process.GetCurrentProcess().Threads.Count));
        }
    }

    protected override void EndProcessing() =>
        WriteObject(new { Boards = last.Count, Reports = reports, Missed = missed, OutOfOrder = disordered, Threads = threads });
}
'@)
Import-Module $counter[0].Assembly

# Makes fresh boards, reaches them through the script, and reads them all in one pipeline.
function Measure-Rack([string] $Path, [int] $Count, [scriptblock] $Reach, [double] $Duration = $Seconds, [int] $ReadCount = 1) {
    $virtual = 1..$Count | ForEach-Object { New-LpcVirtualDevice }
    $devices = & $Reach $virtual
    $null = $devices | Get-LpcPipe
    [GC]::Collect()
    $before = (Get-Process -Id $PID).TotalProcessorTime
    $seen = $devices | Read-LpcPipe -Endpoint 0x84 -Duration $Duration -ReadCount $ReadCount -WarningVariable warnings 3>$null |
        Measure-Report
    $cpu = (Get-Process -Id $PID).TotalProcessorTime - $before
    $devices | Close-LpcDevice
    Stop-LpcUsbIpServer
    $virtual | Remove-LpcVirtualDevice
    '{0,-21} {1,6} {2,8:N0} {3,7:N0} {4,8:N0} {5,7} {6,6:N0} {7,10:N1} {8}' -f
        $Path, $seen.Boards, ($seen.Reports / $Count / $Duration), $seen.Missed, $seen.OutOfOrder, $seen.Threads,
    (100 * $cpu.TotalSeconds / $Duration), ($cpu.TotalMicroseconds / $seen.Reports), ($warnings ? 'warned' : '')
}

$direct = { $args[0] }
$remote = { Get-LpcDevice -ComputerName ($args[0] | Start-LpcUsbIpServer -Port 0).ComputerName }
$slow = {
    $script:relay = [LpcUsb.Tests.UsbIp.Relay]::new(($args[0] | Start-LpcUsbIpServer -Port 0).Port)
    $relay.DelayMilliseconds = $RoundTripMilliseconds / 2
    $device = Get-LpcDevice -ComputerName "127.0.0.1:$($relay.Port)"
    $times = 1..21 | ForEach-Object {
        (Measure-Command { $device | Invoke-LpcControl -Type Standard -Request 0 -Length 2 }).TotalMilliseconds
    }
    $script:roundTrip = ($times | Sort-Object)[10]
    $device
}

# Lets the runtime finish compiling.
$null = (Measure-Rack warm-up 100 $direct 1), (Measure-Rack warm-up 25 $remote ($Seconds / 2))

'{0,-21} {1,6} {2,8} {3,7} {4,8} {5,7} {6,6} {7,10}' -f 'path', 'boards', 'each, /s', 'missed', 'disorder', 'threads', 'CPU %', 'us/report'
250, 500 | ForEach-Object { Measure-Rack virtual $_ $direct }
500, 1000 | ForEach-Object { Measure-Rack 'virtual, -ReadCount' $_ $direct -ReadCount 1000 }
$Boards | ForEach-Object { Measure-Rack USB/IP $_ $remote }
Measure-Rack 'slow link, queue of 1' 1 { & $slow @args | Tee-Object -Variable device; $device | Set-LpcPipe -Endpoint 0x84 -QueueDepth 1 }
$relay.Dispose()
Measure-Rack 'slow link' 1 $slow ($Quick ? $Seconds : 3 * $Seconds)
$relay.Dispose()

"Each row is one Read-LpcPipe -Duration of at least $Seconds s on virtual boards that number a report each millisecond."
"A gap in a board's numbers is a miss. Threads and CPU are the whole process's: boards, server, relay and client."
'The slow link is a delaying relay, on which a control request took {0:N1} ms.' -f $roundTrip
