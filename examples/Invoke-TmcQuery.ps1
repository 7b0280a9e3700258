<#
.SYNOPSIS
Sends a command to a USBTMC instrument, such as an oscilloscope or a multimeter, and returns its answer if it is a query.
.EXAMPLE
./Invoke-TmcQuery.ps1 1ab1:04ce '*IDN?'
#>
[CmdletBinding()]
param([Parameter(Mandatory)] [object] $Device, [string] $Command = '*IDN?')
$ErrorActionPreference = 'Stop'

# Message 1 carries a command. Message 2 asks for up to Size bytes of the answer, and comes back with them.
$tmc = New-LpcProtocol -Header 'uint8_t id, tag, inverse, zero; uint32_t size; uint8_t isLast : 1, unused[3];' -Opcode id -Length size `
    -Sequence tag -Constant @{ inverse = '~tag' } -Alignment 4 -Message @{ 1 = 'char text[];'; 2 = $null, 'uint8_t data[];' }

$meter = Get-LpcInterface $Device -Class 0xFE -SubClass 3 | Select-Object -First 1
if (-not $meter) { throw "$Device is not a USBTMC instrument." }
$meter | Open-LpcDevice -DetachKernelDriver
try {
    $meter | Invoke-LpcMessage -Protocol $tmc -Message 1 -Values @{ text = "$Command`n"; isLast = 1 } -NoReply
    if ($Command -notlike '*`?*') { return }

    $answer = do {
        $part = $meter | Invoke-LpcMessage -Protocol $tmc -Message 2 -Values @{ size = 4000 } -Timeout 5s
        [Text.Encoding]::ASCII.GetString($part.data)
    } until ($part.isLast)
    (-join $answer).TrimEnd("`r", "`n")
}
finally { $meter | Close-LpcDevice }
