# One client of Serial.Benchmark.ps1, in a cold process. The clock starts with the port open.
param([string] $PortName, [string] $Work, [int] $Count)
$ErrorActionPreference = 'Stop'
$WarningPreference = 'SilentlyContinue'

function Measure-Idle {
    $process = [Diagnostics.Process]::GetCurrentProcess()
    Start-Sleep 2
    $before = $process.TotalProcessorTime
    Start-Sleep $Count
    $process.Refresh()
    @{ Percent = 100 * ($process.TotalProcessorTime - $before).TotalSeconds / $Count }
}

# The library that PowerShell ships, with a read pending.
if ($Work -eq 'idle-ports') {
    $port = [IO.Ports.SerialPort]::new($PortName, 115200)
    $port.Open()
    $null = $port.BaseStream.ReadAsync([byte[]]::new(64), 0, 64)
    return Measure-Idle | ConvertTo-Json -Compress
}

Import-Module "$PSScriptRoot/../../LpcUsb.psd1"
$port = Get-LpcDevice $PortName
$port | Set-LpcSerialPort -BaudRate 115200
if ($Work -eq 'idle') { return Measure-Idle | ConvertTo-Json -Compress }

$request = [byte[]](64..79)
$clock = [Diagnostics.Stopwatch]::StartNew()
if ($Work -eq 'exchange') {
    & { for ($i = 0; $i -lt $Count; $i++) { $null = $port.Invoke($request, $null, $null, 16) } }
}
else {
    $port | Write-LpcPipe -Text "!!lines $Count`n"
    $port | Read-LpcPipe -Until "`n" -AsText -Count $Count -ReadCount ($Work -eq 'lines' ? 1 : 1000) | Out-Null
}
@{ PerSecond = $Count / $clock.Elapsed.TotalSeconds } | ConvertTo-Json -Compress
