# Streams on the usbfs board beside their peers; what a bus allows; and what the module costs in memory and at rest.
param([switch] $Quick, [int] $Runs = ($Quick ? 1 : 7))
. "$PSScriptRoot/Clients.ps1"
$scale = $Quick ? 10 : 1

"Medians of $Runs at frame 0. The board is a model of a kernel and a bus, not hardware."
$count = 1000000
$jobs = @('stream', 'empty-stream', 'batches', 'file').ForEach{ , ('LpcUsb', $_, $count) } +
    $peers.ForEach{ , ($_, 'stream', ($_ -match 'PyUSB|DotNet' ? $count / 10 : $count)) }
$rate = Measure-Rate $jobs $Runs
Write-Ours 'reports/s, one object each' $rate['LpcUsb stream']
Write-Peer 'an empty cmdlet' $rate['LpcUsb empty-stream'] $rate['LpcUsb stream']
$peers | ForEach-Object { Write-Peer $_ $rate["$_ stream"] $rate['LpcUsb stream'] }
foreach ($form in ('batches', '-ReadCount 1000'), ('file', '-OutFile')) {
    Write-Ours "reports/s with $($form[1])" $rate["LpcUsb $($form[0])"]
    'python-libusb1', 'C libusb' | ForEach-Object { Write-Peer $_ $rate["$_ stream"] $rate["LpcUsb $($form[0])"] }
}

foreach ($client in @('LpcUsb') + $peers -ne 'C libusb') {
    $result = Invoke-Client $client slow (100000 / $scale) 125
    Write-Row ('{0:N0} reports at 8 kHz, pausing' -f (100000 / $scale)) $client $result.Missed "missed, $($result.OutOfOrder) out of order"
}

# The board skips frames when the machine wakes it late, so the frames that it ran are counted beside the clock.
foreach ($case in ('echo', 5000, 0.5), ('bulk-in', 8MB, (19 * 64)), ('bulk-out-whole', 8MB, (19 * 64))) {
    $work, $count, $perFrame = $case[0], ([int]($case[1] / $scale / 64) * 64), $case[2]
    $results = 1..[Math]::Min($Runs, 3) | ForEach-Object { Invoke-Client LpcUsb $work $count 1000 }
    $rate = Get-Median $results.PerSecond
    $byClock, $byFrames = ($rate / $perFrame / 1000), ($count / $perFrame / (Get-Median $results.Frames))
    Write-Row "$work, frame 1000" LpcUsb $rate ('{0:P1} of the bus limit by the clock, {1:P1} by frames' -f $byClock, $byFrames)
}
Write-Row 'echo, frame 1000' 'C libusb' (Invoke-Client 'C libusb' echo (5000 / $scale) 1000).PerSecond
if ($Quick) { return }

# Ten times as long, so that compiling PowerShell's pipeline is a small part of it.
$rate = Measure-Rate @('stream', 'empty-stream').ForEach{ , ('LpcUsb', $_, 10000000) } ([Math]::Min($Runs, 5))
Write-Ours '10 million reports, one object each' $rate['LpcUsb stream']
Write-Peer 'an empty cmdlet' $rate['LpcUsb empty-stream'] $rate['LpcUsb stream']

$memory = 1000000, 10000000 | ForEach-Object { Invoke-Client LpcUsb stream $_ 0 }
Write-Row 'peak memory, 1 and 10 million' LpcUsb $memory[0].PeakMegabytes ('and {0:N0} MB' -f $memory[1].PeakMegabytes)
$stuck = 1, 10 | ForEach-Object { Invoke-Client LpcUsb stuck $_ 0 }
Write-Row 'consumer stuck for 1 and 10 s' LpcUsb $stuck[0].PeakMegabytes (
    'and {0:N0} MB; {1:N0} and {2:N0} bytes kept' -f $stuck[1].PeakMegabytes, $stuck[0].KeptBytes, $stuck[1].KeptBytes)

# The first module that a process loads also pays for PowerShell's own start; Get-Date loads one.
$empty = New-Item "$RepositoryRoot/artifacts/Empty.psd1" -Value "@{ ModuleVersion = '1.0' }" -Force
foreach ($case in @{ Name = 'after one cmdlet'; First = '$null = Get-Date' }, @{ Name = 'as first command' }) {
    foreach ($module in (Get-Item "$RepositoryRoot/LpcUsb.psd1"), $empty) {
        $script = "$($case.First); `$clock = [Diagnostics.Stopwatch]::StartNew(); Import-Module '$module'; `$clock.ElapsedMilliseconds"
        $times = 1..$Runs | ForEach-Object { Invoke-Native (Get-PowerShellCommand) -NoProfile -Command $script }
        Write-Row "Import-Module, $($case.Name)" $module.Name (Get-Median $times) ms
    }
}
$idle = 'idle', 'closed' | ForEach-Object { (Invoke-Client LpcUsb $_ 30 0).CpuPercent }
'An open, idle device, for 30 s: {0:N2} % of a core for all of PowerShell, and {1:N2} % with it closed.' -f $idle
