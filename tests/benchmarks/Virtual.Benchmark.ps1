# How fast test doubles answer.
param([switch] $Quick)
$ErrorActionPreference = 'Stop'
Import-Module "$PSScriptRoot/../../LpcUsb.psd1"
function Write-Row([string] $What, [string] $Figure) { '{0,-44} {1}' -f $What, $Figure }

'One process, one run of each.'
function Measure-Exchange([string] $What, $Device, [int] $Count = 20000) {
    $Count /= $Quick ? 5 : 1
    $requests = , [byte[]](1, 2) * $Count
    $elapsed = Measure-Command { $requests | Invoke-LpcPipe $Device | Out-Null }
    Write-Row "round trips at once, $What" ('{0,10:N0}/s' -f ($Count / $elapsed.TotalSeconds))
}
$board = New-LpcVirtualDevice -Immediate
$trace = $board | Start-LpcTrace -Path (New-TemporaryFile) -Force
Measure-Exchange 'echo, being recorded' $board
$trace | Stop-LpcTrace
Measure-Exchange 'replayed' (New-LpcVirtualDevice -Capture $trace.Path -Immediate)
Remove-Item $trace.Path
Measure-Exchange 'fixed reply' ($board | Add-LpcVirtualResponse -When '01 *' -Reply '81 00' -PassThru)
Measure-Exchange 'script block' ($board | Add-LpcVirtualResponse -When '01 02' -Reply { param($request) 0x81, $request[1] } -PassThru) 5000

$elapsed = Measure-Command {
    1..500 | ForEach-Object { New-LpcVirtualDevice -Immediate | Invoke-LpcPipe -Data 1 | Remove-LpcVirtualDevice }
}
Write-Row 'make a board, use it and remove it' ('{0,10:N2} ms' -f ($elapsed.TotalMilliseconds / 500))
Remove-LpcVirtualDevice -All
