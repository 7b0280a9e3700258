# Lines and round trips on a pseudo-terminal beside pyserial, and what an open port costs while nothing comes.
param([switch] $Quick, [int] $Runs = ($Quick ? 1 : 7))
. "$PSScriptRoot/Figures.ps1"
$rig = "$RepositoryRoot/tests/rigs/pty-board"
$pwsh = @(Get-PowerShellCommand) + '-NoProfile', '-File'
if (-not $env:PTY_BOARD) {
    Install-BenchmarkPackage gcc, libc6-dev, python3-serial
    return Invoke-Native "$rig/run" $pwsh $PSCommandPath -Runs $Runs @(if ($Quick) { '-Quick' })
}

. "$PSScriptRoot/../support/PtyBoard.ps1"
function Invoke-Client([string] $Client, [string] $Work, [int] $Count) {
    $program, $arguments = $Client `
        -eq 'pyserial' ? '/usr/bin/python3', "$rig/pyserial_peer.py" : $pwsh + "$PSScriptRoot/Serial.Workloads.ps1"
    $portName = Connect-PtyBoard
    try { Invoke-Native $program $arguments $portName $Work $Count | ConvertFrom-Json }
    finally { Disconnect-PtyBoard }
}

$lines, $exchanges, $seconds = $Quick ? 1000000, 20000, 3 : 5000000, 100000, 10
$rate = Measure-Rate -Runs $Runs -Jobs @(
    ('LpcUsb', 'lines', $lines), ('LpcUsb', 'batches', $lines), ('pyserial', 'lines', $lines)
    ('LpcUsb', 'exchange', $exchanges), ('pyserial', 'exchange', $exchanges)
)

"A second, the median of $Runs. The board is a pseudo-terminal, not hardware."
Write-Ours 'lines of 40 bytes, one object each' $rate['LpcUsb lines']
Write-Peer pyserial $rate['pyserial lines'] $rate['LpcUsb lines']
Write-Ours 'the same with -ReadCount 1000' $rate['LpcUsb batches']
Write-Peer pyserial $rate['pyserial lines'] $rate['LpcUsb batches']
Write-Ours 'round trips of $port.Invoke()' $rate['LpcUsb exchange']
Write-Peer pyserial $rate['pyserial exchange'] $rate['LpcUsb exchange']
'An open, idle port, for {0} s: {1:N2} % of a core for all of PowerShell; {2:N2} % with a read pending in System.IO.Ports.' -f
    $seconds, (Invoke-Client LpcUsb idle $seconds).Percent, (Invoke-Client LpcUsb idle-ports $seconds).Percent
