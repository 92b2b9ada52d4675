Creator "an editor"
graph [
  directed 1
  node [ id 0 label "A &amp; B" graphics [ label "no" ] ]
  node [ id 1 label "C" Latitude 50.1 Longitude 8.7 ]
  edge [ source 0 target 1 capacity "10G" delay 3 ]
]
